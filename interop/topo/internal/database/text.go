package database

import "github.com/ospfxl/ospfxl/codec"

// A textReader holds what the readers of lines share: the LSA and the link that
// they are in. Neither counts until its body or its cost has been seen.
type textReader struct {
	*database
	// header is for the next LSA. Its area and instance last.
	header lsa
	// named is set once header has an ID, and then open is that LSA, if it has a body.
	named bool
	open  *lsa
	link  *link
}

// endLSA makes way for the next.
func (r *textReader) endLSA() {
	r.header = lsa{area: r.header.area, instance: r.header.instance}
	r.named, r.open, r.link = false, nil, nil
}

// body returns the LSA that is being read. One that has no ID is thrown away.
func (r *textReader) body() *lsa {
	switch {
	case r.open != nil:
	case r.named:
		r.open = r.begin(r.header)
	default:
		r.open = &lsa{}
	}
	return r.open
}

func (r *textReader) beginLink(line int, words phrase) error {
	kind, ok := words.linkKind()
	if !ok && r.named {
		return r.Errorf(line, "a link of the unknown type %.40q", words)
	}
	r.link = &link{line: line, kind: kind}
	l := r.body()
	l.declared = max(l.declared, len(l.links)+1)
	return nil
}

func (r *textReader) setLinkID(id codec.ID) {
	if r.link != nil {
		r.link.id, r.link.network = id, id.String()
	}
}

// endLink takes a link's cost, which comes last.
func (r *textReader) endLink(cost phrase) {
	if n, ok := cost.number(); ok && r.link != nil && r.link.network != "" {
		if !r.named {
			r.headless++
		}
		r.link.cost = n
		r.body().links = append(r.body().links, *r.link)
	}
	r.link = nil
}

// setLength tells from a network-LSA's length how many routers it lists.
func (r *textReader) setLength(length phrase) {
	if n, ok := length.number(); ok && r.header.network != "" {
		r.header.declared = (n - codec.LSAHeaderLen - 4) / 4
	}
}

func (r *textReader) attach(router phrase) {
	id, ok := router.id()
	if l := r.body(); ok {
		l.routers = append(l.routers, id)
	} else {
		l.vague = true
	}
}
