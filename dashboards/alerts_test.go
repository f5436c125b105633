package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestEachRuleLinksToItsEntryInTheRunbook(t *testing.T) {
	runbook := string(read(t, "../docs/runbook.md"))
	for _, a := range alerts() {
		require.Contains(t, runbook, "# "+a.title+"\n")
		anchor := strings.TrimPrefix(a.annotations["runbook_url"], runbookURL+"#")
		require.Equal(t, strings.Fields(strings.ToLower(a.title)), strings.Split(anchor, "-"))
	}
}

// Provisioning keeps a rule that its file no longer has, so it would fire beside its successor.
func TestReleasedRulesAreReplacedOrDeleted(t *testing.T) {
	text := string(read(t, "alerting/heavytail.json"))
	for _, uid := range []string{"tail-drift", "hurst-drift", "nearly-full", "estimates-stopped"} {
		require.Equal(t, 1, strings.Count(text, `"uid": "`+uidPrefix+uid+`"`), uid)
	}
}
