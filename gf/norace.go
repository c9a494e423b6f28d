//go:build !race

package gf

func raceAccess(op, [][]byte, [][]byte, int, int) {}

func raceRead([]byte) {}

func raceButterflies(step, []byte, []byte, int, int, int) {}

func raceWriteRows([][]byte, []bool, int, int) {}

func raceStrip([]byte, int, []byte, int, int) {}

func raceWrite([]byte) {}
