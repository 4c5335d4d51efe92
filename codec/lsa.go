package codec

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
)

// Architectural constants of LSAs (Appendix B, RFC 1793).
const (
	LSAHeaderLen = 20
	// MaxAge is the age, in seconds, at which an LSA is no longer used.
	MaxAge = 3600
	// DoNotAge is the bit of the age field that stops an LSA from ageing.
	DoNotAge = 0x8000
	// LSInfinity is the metric of an unreachable summary or external route.
	LSInfinity = 0xffffff

	InitialSequence Sequence = math.MinInt32 + 1
	MaxSequence     Sequence = math.MaxInt32

	maxAgeDiff = 900
)

// An LSType is the type of an LSA.
type LSType uint8

// The LS types.
const (
	TypeRouter      LSType = 1
	TypeNetwork     LSType = 2
	TypeSummary     LSType = 3
	TypeASBRSummary LSType = 4
	TypeExternal    LSType = 5
	TypeNSSA        LSType = 7
	TypeOpaqueLink  LSType = 9
	TypeOpaqueArea  LSType = 10
	TypeOpaqueAS    LSType = 11
)

var lsTypeNames = [...]string{
	TypeRouter: "router", TypeNetwork: "network", TypeSummary: "summary", TypeASBRSummary: "asbr-summary",
	TypeExternal: "external", TypeNSSA: "nssa",
	TypeOpaqueLink: "opaque-link", TypeOpaqueArea: "opaque-area", TypeOpaqueAS: "opaque-as",
}

// Known reports whether t is one of the types above.
func (t LSType) Known() bool { return int(t) < len(lsTypeNames) && lsTypeNames[t] != "" }

// Opaque reports whether t is one of the three opaque types.
func (t LSType) Opaque() bool { return t >= TypeOpaqueLink && t <= TypeOpaqueAS }

func (t LSType) String() string {
	if t.Known() {
		return lsTypeNames[t]
	}
	return "type-" + strconv.Itoa(int(t))
}

// Options is the options field of Hellos, Database Descriptions and LSAs (A.2).
type Options uint8

// The option bits.
const (
	OptionE  Options = 0x02 // the area floods AS-external-LSAs
	OptionNP Options = 0x08 // in a Hello, the area is an NSSA; in a type-7 LSA, translate it
	OptionL  Options = 0x10 // an LLS block follows the packet
	OptionDC Options = 0x20 // in an LSA, its originator understands DoNotAge
	OptionO  Options = 0x40 // opaque LSAs are understood
	OptionDN Options = 0x80 // the route came down from a VPN backbone
)

// A Sequence is an LS sequence number. It is signed, and written in hexadecimal.
type Sequence int32

func (s Sequence) String() string { return fmt.Sprintf("0x%08x", uint32(s)) }

// MarshalText writes the number as String does.
func (s Sequence) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads what MarshalText wrote.
func (s *Sequence) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 0, 32)
	*s = Sequence(n)
	return err
}

// An LSAKey identifies an LSA, of which there are many instances over time.
type LSAKey struct {
	ID        ID     `json:"id"`
	AdvRouter ID     `json:"adv_router"`
	Type      LSType `json:"type"`
}

// Compare orders keys by type, Link State ID and advertising router.
func (k LSAKey) Compare(other LSAKey) int {
	if k.Type != other.Type {
		return cmp.Compare(k.Type, other.Type)
	}
	return cmp.Compare(uint64(k.ID)<<32|uint64(k.AdvRouter), uint64(other.ID)<<32|uint64(other.AdvRouter))
}

func (k LSAKey) String() string { return fmt.Sprintf("%v %v from %v", k.Type, k.ID, k.AdvRouter) }

// An LSAHeader identifies one instance of an LSA.
type LSAHeader struct {
	LSAKey
	Sequence Sequence
	// Age is the field as sent, with its DoNotAge bit.
	Age      uint16
	Checksum uint16
	Length   uint16
	Options  Options
}

// Seconds returns the age without the DoNotAge bit, and at most MaxAge (RFC 1793 §2.2).
func (h LSAHeader) Seconds() int { return min(int(h.Age&^DoNotAge), MaxAge) }

// Recency is positive if h is a more recent instance than other, negative if
// it is less recent, and zero if they are the same instance (§13.1).
func (h LSAHeader) Recency(other LSAHeader) int {
	a, b := h.Seconds(), other.Seconds()
	switch {
	case h.Sequence != other.Sequence:
		return cmp.Compare(h.Sequence, other.Sequence)
	case h.Checksum != other.Checksum:
		return cmp.Compare(h.Checksum, other.Checksum)
	case a == MaxAge || b == MaxAge:
		return cmp.Compare(a, b)
	case max(a-b, b-a) > maxAgeDiff:
		return cmp.Compare(b, a)
	}
	return 0
}

func readLSAKey(b []byte) LSAKey {
	return LSAKey{Type: LSType(b[3]), ID: readID(b[4:]), AdvRouter: readID(b[8:])}
}

func readLSAHeader(b []byte) LSAHeader {
	_ = b[LSAHeaderLen-1]
	return LSAHeader{
		Age: be.Uint16(b), Options: Options(b[2]), LSAKey: readLSAKey(b),
		Sequence: Sequence(be.Uint32(b[12:])), Checksum: be.Uint16(b[16:]), Length: be.Uint16(b[18:]),
	}
}

func (h LSAHeader) appendTo(b []byte) []byte {
	b = append(be.AppendUint16(b, h.Age), byte(h.Options), byte(h.Type))
	b = appendIDs(b, h.ID, h.AdvRouter, ID(h.Sequence))
	return be.AppendUint16(be.AppendUint16(b, h.Checksum), h.Length)
}

// An LSA is one instance of a link state advertisement, in its original bytes.
// Get one from [ParseLSA], [NewLSA] or a decoded [Packet]; the zero value is not an LSA.
type LSA struct {
	raw []byte
	// age overrides the first two bytes, so that changing it copies nothing.
	age uint16
}

// ParseLSA returns the LSA at the start of b, without copying or checking it.
func ParseLSA(b []byte) (LSA, error) {
	if len(b) < LSAHeaderLen {
		return LSA{}, fmt.Errorf("%w: %d bytes left for a header", ErrLSALength, len(b))
	}
	n := int(be.Uint16(b[18:]))
	if n < LSAHeaderLen || n > len(b) {
		return LSA{}, fmt.Errorf("%w: %v claims %d bytes, %d are left", ErrLSALength, readLSAKey(b), n, len(b))
	}
	return LSA{b[:n:n], be.Uint16(b)}, nil
}

// NewLSA encodes an LSA, with the length and the checksum that its body needs.
func NewLSA(h LSAHeader, body []byte) (LSA, error) {
	n := LSAHeaderLen + len(body)
	if n > math.MaxUint16 {
		return LSA{}, fmt.Errorf("%w: %v would take %d bytes", ErrLSALength, h.LSAKey, n)
	}
	h.Length, h.Checksum = uint16(n), 0
	raw := append(h.appendTo(make([]byte, 0, n)), body...)
	be.PutUint16(raw[16:], lsaChecksum(raw))
	return LSA{raw, h.Age}, nil
}

// Header returns the LSA's header.
func (l LSA) Header() LSAHeader {
	h := readLSAHeader(l.raw)
	h.Age = l.age
	return h
}

// Age returns the header's age field, with its DoNotAge bit.
func (l LSA) Age() uint16 { return l.age }

// Key returns the part of the header that identifies the LSA.
func (l LSA) Key() LSAKey { return readLSAKey(l.raw) }

// Body returns the bytes after the header. They must not be changed.
func (l LSA) Body() []byte { return l.raw[LSAHeaderLen:] }

// Len returns the encoded length.
func (l LSA) Len() int { return len(l.raw) }

// WithAge returns the same instance with another age field.
func (l LSA) WithAge(age uint16) LSA { return LSA{l.raw, age} }

// Clone returns a copy that no longer points into a packet buffer.
func (l LSA) Clone() LSA { return LSA{bytes.Clone(l.raw), l.age} }

// Append appends the encoded LSA to b.
func (l LSA) Append(b []byte) []byte { return append(be.AppendUint16(b, l.age), l.raw[2:]...) }

// SameContents reports whether two instances have equal options and bodies (§13.2).
func (l LSA) SameContents(other LSA) bool {
	return l.raw[2] == other.raw[2] && bytes.Equal(l.Body(), other.Body())
}

// Check verifies the checksum, the type and the shape of the body. The methods
// that read a body never panic, but are right only if Check passed.
func (l LSA) Check() error {
	if c0, c1 := fletcherSums(l.raw[2:]); c0 != 0 || c1 != 0 || be.Uint16(l.raw[16:]) == 0 {
		return fmt.Errorf("%w: %v", ErrLSAChecksum, l.Key())
	}
	if !LSType(l.raw[3]).Known() {
		return fmt.Errorf("%w: %v", ErrLSAType, l.Key())
	}
	if fault := l.bodyFault(); fault != "" {
		return fmt.Errorf("%w: %v: %s", ErrLSABody, l.Key(), fault)
	}
	return nil
}
