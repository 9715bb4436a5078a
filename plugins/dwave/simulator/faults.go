package simulator

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
)

const (
	faultUnauthorised  = "unauthorised"
	faultOffline       = "offline"
	faultDeprecation   = "deprecation"
	faultReadDrop      = "read-drop"
	faultRead429       = "read-429"
	faultRead503       = "read-503"
	faultUploadDrop    = "upload-drop"
	faultUploadCorrupt = "upload-corrupt"
	faultSubmit429     = "submit-429"
	faultSubmit503     = "submit-503"
	faultSubmitItem    = "submit-error-item"
	faultQuota         = "quota"
	faultAcceptDrop    = "accept-drop"
	faultAccept502     = "accept-502"
	faultAcceptSilent  = "accept-silent"
	faultAnswerAtOnce  = "answer-at-once"
	faultFail          = "fail"
	faultFailOffline   = "fail-offline"
	faultGone          = "gone"
	faultGarble        = "garble"
	faultStayPending   = "stay-pending"
	faultStayRunning   = "stay-running"
	faultCancel409     = "cancel-409"
	faultCancel404     = "cancel-404"
)

// Faults says what each fault that [Server.Inject] takes does.
func Faults() map[string]string {
	return map[string]string{
		faultUnauthorised:  "a request gets 401, with the token quoted",
		faultOffline:       "the list of solvers shows them all offline",
		faultDeprecation:   "a reply has an X-Deprecation header",
		faultReadDrop:      "the connection of a GET about a job is dropped",
		faultRead429:       "a GET about a job gets 429 and Retry-After",
		faultRead503:       "a GET about a job gets 503, in plain text",
		faultUploadDrop:    "a step of an upload is done, and its connection dropped",
		faultUploadCorrupt: "a part of an upload fails its checksum",
		faultSubmit429:     "a submit is refused with 429",
		faultSubmit503:     "a submit is refused with 503",
		faultSubmitItem:    "a job is refused by an error item within a 200",
		faultQuota:         "a job is refused for lack of solver time",
		faultAcceptDrop:    "a job is accepted, and the connection dropped",
		faultAccept502:     "a job is accepted, and the reply is 502",
		faultAcceptSilent:  "a job is accepted, and no reply comes",
		faultAnswerAtOnce:  "the reply to a submit holds the answer",
		faultFail:          "a job ends FAILED",
		faultFailOffline:   "a job ends FAILED, as its solver is offline",
		faultGone:          "a job's answer gives 410",
		faultGarble:        "a job's answer is malformed",
		faultStayPending:   "a job is PENDING until it is cancelled (200)",
		faultStayRunning:   "a job is IN_PROGRESS until a cancel (202), then completes",
		faultCancel409:     "a job is PENDING, and completes as it is cancelled (409)",
		faultCancel404:     "a job is PENDING, and unknown to a cancel (404)",
	}
}

// Inject makes the fault strike at its next chances, so many times.
func (s *Server) Inject(fault string, times int) error {
	if Faults()[fault] == "" {
		return fmt.Errorf("there is no fault %q; the faults are %s", fault, strings.Join(slices.Sorted(maps.Keys(Faults())), ", "))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.faults[fault] += times
	return nil
}

// Injected is the number of injected faults that are still to strike.
func (s *Server) Injected() (n int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, times := range s.faults {
		n += times
	}
	return n
}

func (s *Server) strikes(fault string) bool { return s.firstOf(fault) != "" }

// firstOf uses up the first of the faults that has been injected. It is empty if none has.
func (s *Server) firstOf(faults ...string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, fault := range faults {
		if s.faults[fault] > 0 {
			s.faults[fault]--
			return fault
		}
	}
	return ""
}

func aboutJobs(r *http.Request, method string) bool {
	return r.Method == method && strings.HasPrefix(r.URL.Path, "/problems")
}

// failBefore may answer a request in place of its handler.
func (s *Server) failBefore(w http.ResponseWriter, r *http.Request) bool {
	if s.strikes(faultDeprecation) {
		w.Header().Set("X-Deprecation", `simulated;message="This solver will be retired.";context="solver";sunset=@4102444800`)
	}
	faults := []string{faultUnauthorised}
	if aboutJobs(r, http.MethodGet) {
		faults = append(faults, faultReadDrop, faultRead429, faultRead503)
	} else if aboutJobs(r, http.MethodPost) {
		faults = append(faults, faultSubmit429, faultSubmit503)
	}
	return fail(w, r, s.firstOf(faults...))
}

// failAfter may replace the reply to a request that has had its effect.
func (s *Server) failAfter(w http.ResponseWriter, r *http.Request) bool {
	switch {
	case strings.HasPrefix(r.URL.Path, "/bqm"):
		return fail(w, r, s.firstOf(faultUploadDrop))
	case !aboutJobs(r, http.MethodPost):
		return false
	case s.strikes(faultAcceptSilent):
		select {
		case <-r.Context().Done():
		case <-s.running.Done():
		}
		return fail(w, r, faultAcceptDrop)
	}
	return fail(w, r, s.firstOf(faultAcceptDrop, faultAccept502))
}

func fail(w http.ResponseWriter, r *http.Request, fault string) bool {
	switch fault {
	case faultUnauthorised:
		send(w, "", refuse(http.StatusUnauthorized, "The token %s is not valid", r.Header.Get("X-Auth-Token")))
	case faultRead429, faultSubmit429:
		w.Header().Set("Retry-After", "1")
		send(w, "", refuse(http.StatusTooManyRequests, "Too many requests"))
	case faultRead503, faultSubmit503:
		http.Error(w, "Service unavailable", http.StatusServiceUnavailable)
	case faultAccept502:
		http.Error(w, "Bad gateway", http.StatusBadGateway)
	case faultReadDrop, faultUploadDrop, faultAcceptDrop:
		panic(http.ErrAbortHandler)
	}
	return fault != ""
}
