package bird

import (
	"cmp"
	"encoding/hex"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/bfd"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
)

// BIRD's defaults, where they are not ours.
const (
	usualCost = 10
	usualPoll = 20 * time.Second
)

// A selector is an interface statement.
type selector struct {
	head     statement
	clauses  []clause
	settings draft.Interface
}

var networkTypes = map[string]ospf.NetworkType{
	"broadcast": ospf.Broadcast, "bcast": ospf.Broadcast, "nonbroadcast": ospf.NBMA, "nbma": ospf.NBMA,
	"pointopoint": ospf.PointToPoint, "ptp": ospf.PointToPoint, "pointomultipoint": ospf.PointToMultipoint, "ptmp": ospf.PointToMultipoint,
}

func (c *config) selector(rest statement, area codec.ID) (*selector, bool) {
	patterns, body := rest.body()
	clauses, ok := c.clauses(patterns)
	if !ok {
		return nil, false
	}
	i := draft.NewInterface("")
	i.Area, i.Cost, i.PollInterval = area, usualCost, usualPoll
	var neighbors statement
	var useBFD bool
	i.Timers, i.Keys = c.readLink(body, options{
		"cost":     number(c, &i.Cost),
		"priority": number(c, &i.Priority),
		"poll":     c.seconds(&i.PollInterval),
		"stub":     c.flag(&i.Passive),
		"bfd":      c.flag(&useBFD),
		"type": func(rest statement) bool {
			kind, ok := networkTypes[strings.Join(rest.words(), " ")]
			i.Type, i.TypeByLink = cmp.Or(kind, i.Type), !ok
			return ok
		},
		"neighbors": func(rest statement) bool {
			_, list := rest.body()
			neighbors, i.Neighbors = c.current, append(i.Neighbors, c.neighbors(list)...)
			return true
		},
		"check link":          c.always(true),
		"real broadcast":      c.always(false),
		"strict nonbroadcast": c.always(false),
		"ttl security":        c.always(false),
		"rx buffer":           noEffect,
	})
	if useBFD {
		i.BFD = &bfd.Timers{}
	}
	if i.Type != ospf.NBMA && i.Type != ospf.PointToMultipoint {
		if i.Neighbors, i.PollInterval = nil, draft.NewInterface("").PollInterval; neighbors != nil {
			c.list(neighbors, "only NBMA and point-to-multipoint interfaces have a list of neighbours")
		}
	}
	return &selector{c.current, clauses, i}, true
}

func (c *config) neighbors(list []statement) (all []ospf.StaticNeighbor) {
	for _, s := range list {
		if v, ok := c.constant(s[:1]); ok && v.kind == address {
			all = append(all, ospf.StaticNeighbor{Address: codec.ID(v.number).Addr(), Eligible: s[1:].starts("eligible")})
		} else {
			c.list(s, unreadable)
		}
	}
	return all
}

type authType int

const (
	noAuth authType = iota
	simple
	cryptographic
)

// readLink reads the options that interfaces share with virtual links, and some more.
func (c *config) readLink(body []statement, known options) (ospf.Timers, []ospf.Key) {
	timers, deadCount, auth := ospf.DefaultTimers(), 4, noAuth
	timers.DeadInterval = 0
	var passwords []password
	var wait time.Duration
	var waits statement
	addPassword := func(rest statement) bool {
		p, ok := c.password(rest, uint32(len(passwords)+1))
		passwords = append(passwords, p)
		return ok
	}
	maps.Copy(known, options{
		"hello":          c.seconds(&timers.HelloInterval),
		"dead":           c.seconds(&timers.DeadInterval),
		"dead count":     number(c, &deadCount),
		"retransmit":     c.seconds(&timers.RetransmitInterval),
		"transmit delay": c.seconds(&timers.TransmitDelay),
		"wait":           func(rest statement) bool { waits = c.current; return c.seconds(&wait)(rest) },

		"authentication none":          choice(&auth, noAuth),
		"authentication simple":        choice(&auth, simple),
		"authentication cryptographic": choice(&auth, cryptographic),
		"password":                     addPassword,
		"key":                          addPassword,
		"passwords": func(rest statement) bool {
			_, list := rest.body()
			c.apply(list, options{"password": addPassword, "key": addPassword})
			return true
		},
	})
	c.apply(body, known)
	if timers.DeadInterval = cmp.Or(timers.DeadInterval, time.Duration(deadCount)*timers.HelloInterval); waits != nil && wait != timers.DeadInterval {
		c.list(waits, "ospfxl waits for the dead interval")
	}
	return timers, c.keys(auth, passwords)
}

type password struct {
	head      statement
	id        uint32
	algorithm codec.Algorithm
	secret    string
}

func (c *config) password(rest statement, id uint32) (password, bool) {
	p := password{head: c.current, id: id, algorithm: codec.MD5}
	secret, body := rest.body()
	c.apply(body, options{
		"id":                    number(c, &p.id),
		"algorithm keyed md5":   choice(&p.algorithm, codec.MD5),
		"algorithm hmac sha1":   choice(&p.algorithm, codec.HMACSHA1),
		"algorithm hmac sha256": choice(&p.algorithm, codec.HMACSHA256),
		"algorithm hmac sha384": choice(&p.algorithm, codec.HMACSHA384),
		"algorithm hmac sha512": choice(&p.algorithm, codec.HMACSHA512),
		"algorithm": func(statement) bool {
			p.algorithm = "" // which no config takes
			return c.lists("ospfxl has no such algorithm")(nil)
		},
		"generate": c.lists(importer.Lifetime), "accept": c.lists(importer.Lifetime),
		"from": c.lists(importer.Lifetime), "to": c.lists(importer.Lifetime),
	})
	if v, ok := c.constant(secret); ok && v.kind == characters {
		p.secret = v.text
		return p, true
	}
	bytes, err := hex.DecodeString(strings.ReplaceAll(strings.Join(secret.words(), " "), ":", ""))
	if err == nil {
		p.secret = string(bytes)
	}
	return p, err == nil
}

// keys leaves a key without a secret, which no config takes, where there should be one and is none.
func (c *config) keys(auth authType, passwords []password) (keys []ospf.Key) {
	if auth != noAuth && len(passwords) == 0 {
		c.list(c.current, "it needs authentication, and has no password; add one")
		return []ospf.Key{{Algorithm: codec.Simple}}
	}
	for i, p := range passwords {
		if auth == simple {
			p.algorithm = codec.Simple
		}
		switch key, ok := draft.NewKey(p.id, p.algorithm, p.secret); {
		case auth == noAuth, auth == simple && i > 0:
			c.list(p.head, "the type of authentication leaves it unused")
		case !ok:
			c.list(p.head, importer.NotText)
			fallthrough
		default:
			keys = append(keys, key)
		}
	}
	slices.Reverse(keys) // BIRD sends with the first
	return keys
}
