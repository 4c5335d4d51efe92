package study

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// MaxSeeds is the most that one command runs. Any number can be merged.
const MaxSeeds = 1000

// IsCount reports whether [ParseSeeds] takes the text for a number of seeds, and not a list.
func IsCount(text string) bool { return !strings.ContainsAny(text, ",-") }

// ParseSeeds reads a list such as "1-10" or "1,4,7-9", or a count of seeds from first upward.
func ParseSeeds(text string, first uint64) (seeds []uint64, err error) {
	bad := fmt.Errorf("--seeds %q: want a list such as 1-10 or 1,4,7-9, or a count, of 1 to %d seeds", text, MaxSeeds)
	number := func(digits string) (uint64, error) { return strconv.ParseUint(strings.TrimSpace(digits), 10, 64) }
	list := text
	if IsCount(text) {
		count, err := number(text)
		if err != nil || count == 0 {
			return nil, bad
		}
		list = fmt.Sprintf("%d-%d", first, first+count-1)
	}
	for span := range strings.SplitSeq(list, ",") {
		from, to, isRange := strings.Cut(span, "-")
		if !isRange {
			to = from
		}
		low, errLow := number(from)
		high, errHigh := number(to)
		if errLow != nil || errHigh != nil || low > high || high-low >= uint64(MaxSeeds-len(seeds)) {
			return nil, bad
		}
		for i := range high - low + 1 {
			if slices.Contains(seeds, low+i) {
				return nil, fmt.Errorf("--seeds %q has seed %d twice", text, low+i)
			}
			seeds = append(seeds, low+i)
		}
	}
	return seeds, nil
}

// seedList writes ascending seeds as ranges, so that a gap shows.
func seedList(seeds []uint64) string {
	var spans []string
	for len(seeds) > 0 {
		n := 1
		for n < len(seeds) && seeds[n] == seeds[0]+uint64(n) {
			n++
		}
		span := fmt.Sprint(seeds[0])
		if n > 1 {
			span += fmt.Sprint("-", seeds[n-1])
		}
		spans, seeds = append(spans, span), seeds[n:]
	}
	return strings.Join(spans, ",")
}

func seedsText(seeds []uint64) string {
	if len(seeds) == 1 {
		return "seed " + seedList(seeds)
	}
	return "seeds " + seedList(seeds)
}

func join[T any](all []T, text func(T) string) string { return strings.Join(each(all, text), ",") }
