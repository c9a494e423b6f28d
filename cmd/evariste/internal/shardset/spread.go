package shardset

import (
	"cmp"
	"slices"
)

// A Share is the shards that one folder holds.
type Share struct {
	Folder string `json:"folder"`
	Shards []int  `json:"shards"`
}

// A Spread is how a set lies in its folders, each shard in one.
type Spread struct {
	Folders []Share `json:"folders"`
	// SpareFolders is how many of them may be lost, whichever they are.
	SpareFolders int `json:"spare_folders"`
}

func newSpread(shares []Share, parity int) *Spread {
	s := &Spread{Folders: shares}
	largestFirst := slices.SortedFunc(slices.Values(shares), func(a, b Share) int { return len(b.Shards) - len(a.Shards) })
	for _, share := range largestFirst {
		parity -= len(share.Shards)
		if parity >= 0 {
			s.SpareFolders++
		}
	}
	return s
}

// spread returns nil unless each shard is in exactly one folder.
func (c *Collection) spread() *Spread {
	homes := c.homes()
	held := map[*folder][]int{}
	for index, list := range homes {
		if len(list) != 1 || list[0].folder == nil {
			return nil
		}
		held[list[0].folder] = append(held[list[0].folder], index)
	}
	var shares []Share
	for _, d := range c.setFolders(homes) {
		shares = append(shares, Share{cmp.Or(d.path, "."), append([]int{}, held[d]...)})
	}
	return newSpread(shares, c.Parity)
}
