package main

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
)

const shapeHead = "k+m x shard"

// A cell is one benchmark of a product beside the peers and the hardware's limits.
type cell struct {
	*results
	name string
}

func (c cell) shape() shape      { return shape(c.name[strings.LastIndex(c.name, "/")+1:]) }
func (c cell) klauspost() sample { return c.get(c.name, "x-klauspost") }
func (c cell) bestPeer() sample  { return c.pick(c.name, slices.Min, "x-klauspost", "x-isal") }

// share is our speed over that of the limit which binds, the one that takes longer.
func (c cell) share() sample { return c.pick(c.name, slices.Max, "x-multiplier", "x-bandwidth") }

func (c cell) limit() string {
	if len(c.share()) == 0 {
		return unmeasured
	}
	kind := "multiplier"
	if c.get(c.name, "x-bandwidth").median() > c.get(c.name, "x-multiplier").median() {
		kind = "bandwidth"
	}
	return number(c.get(c.name, "GB/s").median()/c.share().median()) + ", " + kind
}

func (r *results) cells(benchmark string) (all []cell) {
	for _, rest := range r.under(benchmark + "/") {
		all = append(all, cell{r, benchmark + "/" + rest})
	}
	return all
}

// newProductTable names ISA-L's version, since a run of one section may link another than the rest did.
func newProductTable(head string, cells []cell) *table {
	isal := "x ISA-L"
	if len(cells) > 0 {
		isal = strings.TrimSpace(isal + " " + cells[0].config["isal"])
	}
	return newTable(head, "GB/s", "x klauspost", "x klauspost-serial", isal, "x best peer", "share of limit", "limit, GB/s")
}

// ratios has a sample for each column between the speed and the limit.
type ratios [5]sample

func (c cell) ratios() ratios {
	return ratios{c.klauspost(), c.get(c.name, "x-klauspost-serial"), c.get(c.name, "x-isal"), c.bestPeer(), c.share()}
}

func (t *table) product(label string, c cell) {
	cells := []string{label, c.get(c.name, "GB/s").String()}
	for _, s := range c.ratios() {
		cells = append(cells, s.String())
	}
	t.text(append(cells, c.limit())...)
}

func productTable(cells []cell) string {
	t, columns := newProductTable(shapeHead, cells), [len(ratios{})][]sample{}
	for _, c := range cells {
		t.product(c.shape().String(), c)
		for i, s := range c.ratios() {
			columns[i] = append(columns[i], s)
		}
	}
	means := []string{"geometric mean", ""}
	for _, column := range columns {
		means = append(means, geometricMean(column).String())
	}
	t.text(append(means, "")...)
	return t.String()
}

func encodeSection(r *runner) blocks {
	m := r.run(job{pattern: "^BenchmarkEncode$", time: "500ms"})
	r.drawShares("encode.png", m.cells("Encode"))
	peers := "klauspost/reedsolomon " + r.version("github.com/klauspost/reedsolomon")
	return blocks{
		"encode": productTable(m.cells("Encode")),
		"machine": fmt.Sprintf("Measured on %d cores of %s, kernel `%s`, with %s, beside %s and storj.io/infectious %s. Runs of each benchmark: %d.",
			runtime.NumCPU(), m.config["cpu"], m.config["kernel"], runtime.Version(), peers, r.version("storj.io/infectious"), r.runs),
	}
}

func reconstructSection(r *runner) blocks {
	m := r.run(job{pattern: "^Benchmark(Reconstruct|Plan)$", time: "300ms"})
	return blocks{"reconstruct": productTable(m.cells("Reconstruct")) + "\n" + planTable(m.cells("Plan"))}
}

func planTable(cells []cell) string {
	t := newTable("`Plan.Rebuild`, "+shapeHead, "GB/s", "x our Encode", "x ISA-L")
	var isal []sample
	for _, c := range cells {
		t.row(c.shape().String(), c.get(c.name, "GB/s"), c.get(c.name, "x-encode"), c.get(c.name, "x-isal"))
		isal = append(isal, c.get(c.name, "x-isal"))
	}
	t.text("geometric mean", "", "", geometricMean(isal).String())
	return t.String()
}

func conditionsSection(r *runner) blocks {
	const time = "150ms"
	native := r.run(job{pattern: "^Benchmark(TwoThreadsEncode|Scattered)$", time: time})
	plain, avx2 := r.run(job{pattern: "^BenchmarkEncode$", time: time, tags: "purego,noasm"}), new(results)
	if strings.HasPrefix(native.config["kernel"], "avx") {
		avx2 = r.run(job{pattern: "^BenchmarkEncode$", time: time, kernel: "avx2"})
	}
	t := newTable(shapeHead, "two threads", "scattered", "both on AVX2", "both without assembly")
	for _, s := range native.under("Scattered/") {
		const unit = "x-klauspost"
		t.row(shape(s).String(), native.get("TwoThreadsEncode/"+s, unit), native.get("Scattered/"+s, unit),
			avx2.get("Encode/"+s, unit), plain.get("Encode/"+s, unit))
	}
	return blocks{"conditions": t.String()}
}

func verifySection(r *runner) blocks {
	m := r.run(job{pattern: "^Benchmark(Verify|CorrectClean)$", time: "150ms"})
	t := newTable(shapeHead, "GB/s", "x our Encode", "x klauspost", "`Correct` on clean shards, x Verify")
	for _, c := range m.cells("Verify") {
		t.row(c.shape().String(), m.get(c.name, "GB/s"), m.get(c.name, "x-encode"), c.klauspost(), m.get("CorrectClean/"+string(c.shape()), "x-verify"))
	}
	return blocks{"verify": t.String()}
}

func wideSection(r *runner) blocks {
	m := r.run(job{pattern: "^BenchmarkLeopard$", time: "200ms"})
	t := newTable("layout, "+shapeHead, "Encode, GB/s", "Encode", "m data shards lost", "m/2 lost", "one lost")
	for _, rest := range m.under("Leopard/") {
		if code, ok := strings.CutSuffix(rest, "/encode"); ok {
			layout, s, _ := strings.Cut(code, "/")
			ratio := func(work string) sample { return m.get("Leopard/"+code+"/"+work, "x-klauspost") }
			t.row(fmt.Sprint(layout, ", ", shape(s)), m.get("Leopard/"+rest, "GB/s"), ratio("encode"), ratio("most"), ratio("half"), ratio("one"))
		}
	}
	return blocks{"wide": t.String()}
}

func setUpSection(r *runner) blocks {
	m := r.run(job{pattern: "^Benchmark(New|NewLoss|LossesInTurn|Compat)$", time: "150ms"})
	setUp, compat := newTable("work", "ns", "x klauspost"), newTable(shapeHead, "Encode", "ReconstructData")
	for _, c := range m.cells("New") {
		setUp.units("`New`, "+c.shape().String(), m, c.name, "ns/op", "x-klauspost")
	}
	for _, c := range m.cells("NewLoss") {
		setUp.units("a loss never seen before, "+c.shape().String(), m, c.name, "ns/op", "x-klauspost")
	}
	for _, c := range m.cells("LossesInTurn") {
		setUp.units("eight losses in turn, "+c.shape().String(), m, c.name, "ns/op", "x-klauspost")
	}
	for _, rest := range m.under("Compat/") {
		if s, ok := strings.CutSuffix(rest, "/encode"); ok {
			compat.row(shape(s).String(), m.get("Compat/"+rest, "x-direct"), m.get("Compat/"+s+"/rebuild", "x-direct"))
		}
	}
	return blocks{"set-up": setUp.String(), "compat": compat.String()}
}

func transformSection(r *runner) blocks {
	transform := job{pattern: "^BenchmarkTransform$", time: "150ms"}
	native, avx2 := r.run(transform), new(results)
	if strings.HasPrefix(native.config["kernel"], "avx") {
		transform.kernel = "avx2"
		avx2 = r.run(transform)
	}
	t := newTable(shapeHead, "products", "GB/s", "x our matrix", "x klauspost", "share of limit", "on AVX2, x our matrix")
	for _, c := range native.cells("Transform") {
		products := fmt.Sprintf("%.0f", native.get(c.name, "products").median())
		t.text(c.shape().String(), products, native.get(c.name, "GB/s").String(), native.get(c.name, "x-matrix").String(),
			c.klauspost().String(), c.share().String(), avx2.get(c.name, "x-matrix").String())
	}
	return blocks{"transform": t.String()}
}
