// Package manual holds only tests, which keep the README and docs/ true.
//
//	markdown_test.go        pages, and their fenced blocks
//	links_test.go           every link and anchor resolves, and every page is listed
//	commands_linux_test.go  the README's and the tutorial's commands work as shown
package manual
