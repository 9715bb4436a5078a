// Package ocean finds and applies the settings of D-Wave's Ocean SDK: the files
// dwave.conf, their profiles, and the variables DWAVE_*.
package ocean

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

const fileName = "dwave.conf"

// Settings are those that are set and not empty, by their keys in dwave.conf.
type Settings map[string]Value

// Value is a setting and where it was made.
type Value struct {
	Text, Source string
	// stray marks a file that was merely found in the working directory.
	stray bool
}

// Load merges the files, the environment and then the arguments. The file and the profile may be empty.
func Load(file, profile string, arguments Settings) (Settings, error) {
	found, err := readFiles(cmp.Or(file, os.Getenv("DWAVE_CONFIG_FILE")))
	if err != nil {
		return nil, err
	}
	s, err := found.profile(cmp.Or(profile, os.Getenv("DWAVE_PROFILE")))
	if err != nil {
		return nil, err
	}
	s.override(environment())
	s.override(arguments)
	return s, s.checkStray()
}

func readFiles(only string) (*files, error) {
	f := &files{sections: map[string]Settings{}}
	if only != "" {
		if rest, ok := strings.CutPrefix(filepath.ToSlash(only), "~/"); ok {
			only = filepath.Join(home(), rest)
		}
		return f, f.read(os.ExpandEnv(only), false)
	}
	var read []os.FileInfo
	for _, path := range append(systemFiles(), UserFile(), fileName) {
		info, err := os.Stat(path)
		if err != nil {
			continue
		}
		stray := path == fileName
		for _, earlier := range read {
			stray = stray && !os.SameFile(info, earlier)
		}
		if err := f.read(path, stray); err != nil {
			return nil, err
		}
		read = append(read, info)
	}
	return f, nil
}

func home() string {
	folder, _ := os.UserHomeDir()
	return folder
}

// UserFile is where `dwave config create` writes.
func UserFile() string {
	switch runtime.GOOS {
	case "windows":
		return filepath.Join(os.Getenv("LOCALAPPDATA"), "dwavesystem", "dwave", fileName)
	case "darwin":
		return filepath.Join(home(), "Library", "Application Support", "dwave", fileName)
	}
	return filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(cmp.Or(home(), "~"), ".config")), "dwave", fileName)
}

func systemFiles() []string {
	switch runtime.GOOS {
	case "windows":
		return []string{filepath.Join(cmp.Or(os.Getenv("ProgramData"), `C:\ProgramData`), "dwavesystem", "dwave", fileName)}
	case "darwin":
		return []string{filepath.Join("/Library/Application Support/dwave", fileName)}
	}
	var paths []string
	for _, folder := range filepath.SplitList(cmp.Or(os.Getenv("XDG_CONFIG_DIRS"), "/etc/xdg")) {
		paths = append(paths, filepath.Join(folder, "dwave", fileName))
	}
	return paths
}

func environment() Settings {
	s := Settings{}
	for _, name := range []string{
		"DWAVE_API_TOKEN", "DWAVE_API_ENDPOINT", "DWAVE_API_REGION", "DWAVE_API_SOLVER", "DWAVE_API_PROXY", "DWAVE_API_HEADERS",
		"DWAVE_METADATA_API_ENDPOINT", "DWAVE_LEAP_API_ENDPOINT",
	} {
		key := strings.ToLower(strings.TrimPrefix(strings.TrimPrefix(name, "DWAVE_"), "API_"))
		s[key] = Value{Text: strings.TrimSpace(os.Getenv(name)), Source: name}
	}
	return s
}

// override lays the values that are not empty on top. A region or an endpoint replaces both.
func (s Settings) override(layer Settings) {
	maps.DeleteFunc(layer, func(_ string, v Value) bool { return v.Text == "" })
	if layer["region"].Text != "" || layer["endpoint"].Text != "" {
		delete(s, "region")
		delete(s, "endpoint")
	}
	maps.Copy(s, layer)
}

// checkStray keeps a file that came with somebody's folder from steering the user's own token.
func (s Settings) checkStray() error {
	token, ok := s["token"]
	if !ok || token.stray {
		return nil
	}
	for _, key := range []string{"endpoint", "metadata_api_endpoint", "leap_api_endpoint", "proxy", "permissive_ssl", "headers"} {
		if s[key].stray {
			return fmt.Errorf("the %s in the working directory sets %s, but the token comes from %s; "+
				"if you trust that file, name it with DWAVE_CONFIG_FILE=./%[1]s", fileName, key, token.Source)
		}
	}
	return nil
}
