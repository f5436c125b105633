//go:build !unix

package statefile

func ownerOf(string) (owner, bool) { return owner{}, false }
