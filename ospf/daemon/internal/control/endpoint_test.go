package control

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestErrorsBecomeRefusals(t *testing.T) {
	for err, status := range map[error]int{
		ErrStopping:                 http.StatusServiceUnavailable,
		context.DeadlineExceeded:    http.StatusServiceUnavailable,
		errors.New("no such thing"): http.StatusBadRequest,
	} {
		answer := httptest.NewRecorder()
		Endpoint(func(w http.ResponseWriter, _ *http.Request) error { return Reply(w, "unsaid", err) }).ServeHTTP(answer, nil)
		if want := fmt.Sprintf("{\"error\":%q}\n", err); answer.Code != status || answer.Body.String() != want {
			t.Errorf("got %d and %s, want %d and %s", answer.Code, answer.Body, status, want)
		}
	}
}

func TestListsAreArrays(t *testing.T) {
	for want, list := range map[string][]int{"[]": nil, `["1"]`: {1}, `["1","2"]`: {1, 2}} {
		var got strings.Builder
		if ReplyList(&got, slices.Values(list), strconv.Itoa); strings.ReplaceAll(got.String(), "\n", "") != want {
			t.Errorf("got %s, want %s", &got, want)
		}
	}
}
