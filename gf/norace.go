//go:build !race

package gf

func raceAccess(op, [][]byte, [][]byte, int, int) {}

func raceRead([]byte) {}
