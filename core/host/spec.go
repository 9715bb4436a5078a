package host

import (
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"net"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/qccg/qccg/internal/wire"
	"github.com/qccg/qccg/sdk"
)

// spec is all that the host knows of a plugin before it starts one.
type spec struct {
	name string
	// builtin is nil unless command serves a built-in plugin.
	builtin *sdk.Plugin
	command []string
	env     []string
	sha256  []byte
	timeout time.Duration

	address string
	tls     TLS

	// options are the settings that are not the host's own.
	options map[string]Setting
	secrets *secrets
}

func newSpec(name string, settings map[string]Setting) (*spec, error) {
	s := &spec{name: name, options: map[string]Setting{}, secrets: &secrets{}}
	for _, key := range slices.Sorted(maps.Keys(settings)) {
		setting := settings[key]
		switch {
		case setting.Value == nil:
		case !slices.Contains(wire.HostKeys(), key):
			s.options[key] = setting
		case setting.Value == "":
		case setting.Untrusted && key != "timeout" && key != "sha256":
			return nil, s.refuse(key, setting, errUntrusted)
		default:
			if err := s.set(key, setting.Value); err != nil {
				return nil, s.refuse(key, setting, err)
			}
		}
	}
	switch {
	case s.address != "" && (s.command != nil || s.sha256 != nil || s.env != nil):
		return nil, errorOf(sdk.ErrInvalid, "plugins.%s has an address, so it can have no command, env or sha256: those belong to its server", name)
	case s.address == "" && s.tls != TLS{}:
		return nil, errorOf(sdk.ErrInvalid, "plugins.%s has TLS files but no address", name)
	}
	return s, nil
}

var errUntrusted = errors.New("it may name a program, a library or an endpoint, " +
	"which a file merely found in the working directory may not; if you trust the file, name it with --config")

func (s *spec) refuse(key string, setting Setting, cause error) error {
	place := ""
	if setting.Source != "" {
		place = setting.Source + ": "
	}
	return errorOf(sdk.ErrInvalid, "%splugins.%s.%s: %v", place, s.name, key, cause)
}

// set reads one of the host's own keys.
func (s *spec) set(key string, value any) (err error) {
	text, isText := value.(string)
	switch {
	case key == "command":
		s.command, err = parseCommand(value)
	case key == "env":
		s.env, err = parseEnv(value)
	case key == "timeout":
		if s.timeout, err = time.ParseDuration(fmt.Sprint(value)); err != nil || s.timeout < 0 {
			err = fmt.Errorf("want a duration such as 90s or 2h, not %q", fmt.Sprint(value))
		}
	case !isText:
		err = errors.New("want text; put the value in quotes")
	case key == "sha256":
		if s.sha256, err = hex.DecodeString(text); err != nil || len(s.sha256) != 32 {
			err = errors.New("want 64 hexadecimal digits")
		}
	case key == "address":
		s.address = text
		if _, port, splitErr := net.SplitHostPort(text); splitErr != nil || port == "" {
			err = fmt.Errorf("want HOST:PORT, not %q", text)
		}
	case key == "tls_ca":
		s.tls.CA = text
	case key == "tls_cert":
		s.tls.Cert = text
	case key == "tls_key":
		s.tls.Key = text
	}
	return err
}

// parseCommand takes a list of words, the name of a file, or a line in which
// quotes hold words together. No shell sees it.
func parseCommand(value any) ([]string, error) {
	line, isText := value.(string)
	if info, err := os.Stat(line); isText && err == nil && !info.IsDir() {
		return []string{line}, nil
	}
	words, err := wordsOf(value, " \t\n")
	if err == nil && (len(words) == 0 || words[0] == "") {
		err = errors.New("it names no program")
	}
	return words, err
}

func wordsOf(value any, separators string) ([]string, error) {
	switch value := value.(type) {
	case string:
		return splitWords(value, separators)
	case []string:
		return value, nil
	case []any:
		var words []string
		for _, item := range value {
			switch item.(type) {
			case nil, []any, map[string]any:
				return nil, errors.New("want a list of plain words")
			}
			words = append(words, fmt.Sprint(item))
		}
		return words, nil
	}
	return nil, errors.New("want text or a list")
}

func splitWords(line, separators string) ([]string, error) {
	var words []string
	var quote rune
	inWord := false
	for _, r := range line {
		if quote == 0 && strings.ContainsRune(separators, r) {
			inWord = false
			continue
		}
		if !inWord {
			words, inWord = append(words, ""), true
		}
		switch {
		case quote != 0 && r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		default:
			words[len(words)-1] += string(r)
		}
	}
	if quote != 0 {
		return nil, errors.New("a quote is not closed")
	}
	return words, nil
}
