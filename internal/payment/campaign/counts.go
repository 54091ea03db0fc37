package campaign

import "github.com/stealthdust/testbed/internal/campaign/schedule"

// counters holds those of the scenario, each with a count of zero.
var counters = schedule.Counts{schedule.FramesStalled: 0}

var (
	sellersChecked       = counters.Declare(schedule.Checks, "schedules in which every honest seller must be paid")
	spendingChecked      = counters.Declare(schedule.Checks, "schedules in which no fund may be overspent")
	probePaid            = counters.Declare(schedule.Checks, "payments that had to complete after healing")
	probeExcused         = counters.Declare(schedule.Checks, "payments after healing that the odds allowed to stall")
	finishedAfterHealing = counters.Declare(schedule.Checks, "settlements and redeems that had to complete after healing")
	validationsChecked   = counters.Declare(schedule.Checks, "validations by honest validators checked")
	viewsChecked         = counters.Declare(schedule.Checks, "payments that an honest view had to hold")
	certificatesAudited  = counters.Declare(schedule.Checks, "certificates audited")
	sellersUnpaid        = counters.Declare(schedule.Checks, "payments unpaid, to a Byzantine seller or under thin quorums")
	fundsOverspent       = counters.Declare(schedule.Checks, "funds overspent, under thin quorums")

	paymentsCompleted     = counters.Declare(schedule.Operations, "payments completed")
	paymentsFailed        = counters.Declare(schedule.Operations, "payments failed")
	newFundsSpent         = counters.Declare(schedule.Operations, "payments completed from a settled or redeemed fund")
	settlementsCompleted  = counters.Declare(schedule.Operations, "settlements completed")
	settlementsFailed     = counters.Declare(schedule.Operations, "settlements rejected or timed out")
	settlementsReconciled = counters.Declare(schedule.Operations, "second rounds of a settlement")
	redeemsCompleted      = counters.Declare(schedule.Operations, "redeems completed")
	redeemsPartial        = counters.Declare(schedule.Operations, "redeems completed for only some of their payments")
	redeemsFailed         = counters.Declare(schedule.Operations, "redeems rejected or timed out")
	redeemsReconciled     = counters.Declare(schedule.Operations, "second rounds of a redeem")
	paymentsRacing        = counters.Declare(schedule.Operations, "payments that ended while their fund was being settled")
	redeemsRacing         = counters.Declare(schedule.Operations, "redeems that ended while one of their funds was being settled")
	coOwnersRacing        = counters.Declare(schedule.Operations, "settlements begun while a co-owner's was under way")
	balancesDiffering     = counters.Declare(schedule.Operations, "certificates with another balance for a known id")

	evidenceInPieces = counters.Declare(schedule.Network, "records and claims longer than a frame")

	colluded = counters.Declare(schedule.ByzantineValidators, "accomplice: queries and claims answered with no memory")

	overspent          = counters.Declare(schedule.ByzantineClients, "payments ordered beyond s2")
	overlapped         = counters.Declare(schedule.ByzantineClients, "pairs of overlapping sets to settle")
	claimedTwice       = counters.Declare(schedule.ByzantineClients, "payments put in two claims")
	releasedAndClaimed = counters.Declare(schedule.ByzantineClients, "payments released and claimed")
	stole              = counters.Declare(schedule.ByzantineClients, "requests to settle another's fund, or an inflated one")
	forged             = counters.Declare(schedule.ByzantineClients, "claims with a stolen, repeated or unproven payment")
	shortProofs        = counters.Declare(schedule.ByzantineClients, "claims with too few distinct validations")
	misnamed           = counters.Declare(schedule.ByzantineClients, "claims for a false id")
	counterfeited      = counters.Declare(schedule.ByzantineClients, "queries for an invalid order")
	requeried          = counters.Declare(schedule.ByzantineClients, "queries with a second nonce, or without a grant")
	forgedReleases     = counters.Declare(schedule.ByzantineClients, "settlements with a forged release")
	forgedRounds       = counters.Declare(schedule.ByzantineClients, "second rounds with no votes, or forged ones")
	withheld           = counters.Declare(schedule.ByzantineClients, "messages withheld from some validators")
	forgot             = counters.Declare(schedule.ByzantineClients, "memories lost")
)
