// Package accurate makes a series of yes-or-no decisions, and learns from feedback whose
// proposals to trust. It follows chapter 3 of Bridgman's dissertation.
//
// For each decision every node broadcasts a proposal, and the side with more trust wins; a
// tie is no. Later the truth becomes known, and those who were wrong can lose a share
// epsilon of their trust. With fewer than a third of the nodes faulty, or over weighted
// agreement of the weight:
//
//   - All correct nodes make the same decisions, in the same round, and hold the same trust.
//   - A correct node loses trust only for a wrong proposal of its own.
//   - Under [OnMistake], if in every decision more than 1/2+d of the correct nodes' trust is on the right
//     side, and the faulty nodes start with less than 2d times that trust, no decision is wrong.
//   - Under [OnMistake] or [Always], with equal trust at first and epsilon under 0.68, if some
//     correct node is wrong b times then at most 2(1+epsilon)b + (2/epsilon) ln n decisions are.
//
// A decision need not be any correct node's proposal: a faulty node can earn trust too.
// Trust is compared exactly, however small it gets.
package accurate
