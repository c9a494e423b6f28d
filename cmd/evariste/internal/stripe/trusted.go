package stripe

// fromTrusted solves a stripe with k or more trusted blocks. If they disagree, one was wrong before
// it got its checksum, as faulty memory leaves it. The suspects or the stripe's check may tell which.
func (s *Solver) fromTrusted() (checked bool) {
	var trusted []int
	all := make(choice, len(s.shards))
	onlyTrusted := make(choice, len(s.shards))
	for i := range s.shards {
		if s.shards[i].trusted() {
			trusted = append(trusted, i)
		} else {
			onlyTrusted[i] = leftOut
		}
	}
	if s.overrule(onlyTrusted) || s.overrule(all) {
		return true
	}
	if s.set.HasChecks() {
		for c := range s.choices(onlyTrusted, trusted, len(trusted)-s.set.Data) {
			if s.overrule(c) {
				return true
			}
		}
	}
	// The last guess is to believe the first k, and so the data before the parity.
	for _, i := range trusted[s.set.Data:] {
		onlyTrusted[i] = leftOut
	}
	return s.overrule(onlyTrusted)
}

// overrule decodes whole blocks, and may change trusted ones. It reports whether that checked the stripe.
func (s *Solver) overrule(c choice) (checked bool) {
	s.fillChoice(c, 0, s.size, 0)
	_, err := s.code.Correct(s.rows)
	return err == nil && s.judge()
}
