package daemon

import (
	"errors"
	"io"

	"github.com/ospfxl/ospfxl/ospf"
	"github.com/ospfxl/ospfxl/ospf/daemon/internal/config"
)

// A Config is a valid config file, as docs/configuration.md describes it.
type Config struct {
	// Router holds the settings of the protocol.
	Router ospf.Config

	// file holds all the settings, as they were read.
	file *config.Config
}

// LoadConfig reads a config file. An error names the file, the line and the key.
func LoadConfig(path string) (*Config, error) { return newConfig(config.Load(path)) }

// ReadConfig is [LoadConfig] for text from r. Errors, secret files and reloads
// treat it as the file at path.
func ReadConfig(r io.Reader, path string) (*Config, error) { return newConfig(config.Read(r, path)) }

func newConfig(file *config.Config, err error) (*Config, error) {
	if err != nil {
		return nil, err
	}
	return &Config{Router: file.Router, file: file}, nil
}

// whole returns all the settings, with any changes that were made to Router.
func (c *Config) whole() (*config.Config, error) {
	if c.file == nil {
		return nil, errors.New("the config must come from LoadConfig or ReadConfig")
	}
	whole := *c.file
	whole.Router = c.Router
	return &whole, nil
}
