package limit

// Multiply runs VGF2P8AFFINEQB on registers alone, for at least one round.
func Multiply(rounds int)

//go:noescape
func move(w *walk)
