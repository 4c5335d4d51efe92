package frr

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ospfxl/ospfxl/codec"
	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/importer/draft"
)

// An authType is the keyword after "authentication", or empty if none is set.
type authType string

const (
	noAuth        authType = "null"
	password      authType = "simple"
	messageDigest authType = "message-digest"
	byKeyChain    authType = "key-chain"
)

func authTypeOf(l *line) authType {
	for _, t := range []authType{noAuth, messageDigest, byKeyChain} {
		if l.Has(string(t)) {
			return t
		}
	}
	return password
}

// auth holds a link's secrets. Which count depends on its type of authentication, or its area's.
type auth struct {
	kind     authType
	chain    string
	password *line
	// digests end with the one to send with.
	digests []*line
}

var authCommands = []command{
	{measured, "[no] ip ospf authentication [null|message-digest] [ADDRESS]", onAddress((*params).setAuth)},
	{later, "[no] ip ospf authentication key-chain NAME [ADDRESS]", onAddress((*params).setAuth)},
	{measured, "<[ip] ospf authentication-key SECRET [ADDRESS]|no [ip] ospf authentication-key [SECRET [ADDRESS]]>", onAddress((*params).setAuth)},
	{measured, "[ip] ospf message-digest-key (1-255) md5 SECRET [ADDRESS]", onAddress((*params).setAuth)},
	{measured, "no [ip] ospf message-digest-key (1-255) [md5 SECRET] [ADDRESS]", onAddress((*params).setAuth)},
}

func (p *params) setAuth(l *line) { p.auth.set(l) }

func (a *auth) set(l *line) {
	// A "no" that names a type takes back only that type.
	if kind := authTypeOf(l); l.Has("authentication") && (!l.no() || kind == password || kind == a.kind) {
		a.kind, a.chain = setting(l, kind, ""), l.Get("NAME").Text
	}
	if l.Has("authentication-key") {
		a.password = setting(l, l, nil)
	}
	if id := l.After("message-digest-key"); id.Found() {
		before := len(a.digests)
		a.digests = slices.DeleteFunc(a.digests, func(old *line) bool { return old.After("message-digest-key").Number() == id.Number() })
		if !l.no() {
			a.digests = append(a.digests, l)
		} else if len(a.digests) == before {
			l.refuse("there is no such key")
		}
	}
}

func (a auth) empty() bool { return a.kind == "" && a.password == nil && len(a.digests) == 0 }

// over returns an address's secrets, with its link's for those that it does not set.
func (a auth) over(link auth) auth {
	if a.kind == "" {
		a.kind, a.chain = link.kind, link.chain
	}
	if a.password = cmp.Or(a.password, link.password); len(a.digests) == 0 {
		a.digests = link.digests
	}
	return a
}

// keys returns those in force in an area, and whether there should be some and are none.
func (c *config) keys(a auth, area codec.ID) (keys []ospf.Key, missing bool) {
	add := func(id int64, algorithm codec.Algorithm, secret string, from *line) {
		key, ok := draft.NewKey(uint32(id), algorithm, secret)
		if keys = append(keys, key); !ok {
			from.listed = importer.NotText
		}
	}
	switch chain := c.keyChains[a.chain]; cmp.Or(a.kind, c.router.areas.at(area).authType, noAuth) {
	case noAuth:
		return nil, false
	case password:
		if l := a.password; l != nil {
			add(0, codec.Simple, l.Get("SECRET").Text, l)
		}
	case messageDigest:
		for _, l := range a.digests {
			add(l.After("message-digest-key").Number(), codec.MD5, l.Get("SECRET").Text, l)
		}
	case byKeyChain:
		if chain == nil {
			break
		}
		chain.use()
		for id, key := range sorted(chain.keys) {
			if l := key.secret; l != nil && key.algorithm != "" && c.budget.Spend() {
				key.use()
				add(id, key.algorithm, strings.Join(l.fields[1:], " "), l)
			}
		}
		slices.Reverse(keys) // FRR sends with the lowest
	}
	return keys, len(keys) == 0
}

type keyChain struct {
	keys catalog[int64, chainKey]
	definition
}

type chainKey struct {
	secret    *line
	algorithm codec.Algorithm
	definition
}

const algorithm = "<md5|hmac-sha-1|hmac-sha-256|hmac-sha-384|hmac-sha-512>"

var (
	keyChainCommands = []command{
		{measured, "[no] key (0-2147483647)", (*config).openKey},
		{measured, "[no] key chain NAME", (*config).openKeyChain},
	}
	keyCommands = []command{
		{measured, "<key-string SECRET ...|no key-string ...>", func(c *config, l *line) {
			c.key.add(l)
			c.key.secret = setting(l, l, nil)
		}},
		{measured, "<cryptographic-algorithm " + algorithm + "|no cryptographic-algorithm [" + algorithm + "]>", func(c *config, l *line) {
			c.key.add(l)
			c.key.algorithm = setting(l, codec.Algorithm(l.Last().Term), "")
		}},
		{measured, "<accept-lifetime|send-lifetime> TIME ...", listed(importer.Lifetime)},
		{measured, "no <accept-lifetime|send-lifetime>", noEffect},
	}
)

func (c *config) openKeyChain(l *line) {
	if c.enter(setting(l, keyChainNode, top)); l.no() {
		delete(c.keyChains, l.Last().Text)
		return
	}
	c.chain = c.keyChains.at(l.Last().Text)
	c.chain.add(l)
}

func (c *config) openKey(l *line) {
	if l.no() {
		delete(c.chain.keys, l.Last().Number())
		return
	}
	c.enter(keyNode)
	c.key = c.chain.keys.at(l.Last().Number())
	c.key.add(l)
}
