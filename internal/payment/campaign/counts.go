package campaign

import "github.com/stealthdust/testbed/internal/campaign/schedule"

// These hold the counters of both scenarios and those of each, with counts of zero.
var counters, paperCounters, rivalCounters = schedule.Counts{}, schedule.Counts{schedule.FramesStalled: 0}, schedule.Counts{}

var (
	sellersChecked       = counters.Declare(schedule.Checks, "schedules in which every honest seller must be paid")
	probePaid            = counters.Declare(schedule.Checks, "payments that had to complete after healing")
	finishedAfterHealing = counters.Declare(schedule.Checks, "settlements and redeems that had to complete after healing")
	certificatesAudited  = counters.Declare(schedule.Checks, "certificates audited")
	paymentsCompleted    = counters.Declare(schedule.Operations, "payments completed")
	paymentsFailed       = counters.Declare(schedule.Operations, "payments failed")
	newFundsSpent        = counters.Declare(schedule.Operations, "payments completed from a settled or redeemed fund")
	settlementsCompleted = counters.Declare(schedule.Operations, "settlements completed")
	settlementsFailed    = counters.Declare(schedule.Operations, "settlements rejected or timed out")
	redeemsCompleted     = counters.Declare(schedule.Operations, "redeems completed")
	redeemsPartial       = counters.Declare(schedule.Operations, "redeems completed for only some of their payments")
	redeemsFailed        = counters.Declare(schedule.Operations, "redeems rejected or timed out")
	paymentsRacing       = counters.Declare(schedule.Operations, "payments that ended while their fund was being settled")
	redeemsRacing        = counters.Declare(schedule.Operations, "redeems that ended while one of their funds was being settled")
	coOwnersRacing       = counters.Declare(schedule.Operations, "settlements begun while a co-owner's was under way")
	balancesDiffering    = counters.Declare(schedule.Operations, "certificates with another balance for a known id")
	restarted            = counters.Declare(schedule.Operations, "restarts of an honest validator from its records")
	probed               = counters.Declare(schedule.Checks, "messages with a flaw that an honest validator had to refuse")
	tamperedByValidators = counters.Declare(schedule.ByzantineValidators, "tamperer: messages with a field changed")
	tamperedByClients    = counters.Declare(schedule.ByzantineClients, "messages with a field changed")
	overlapped           = counters.Declare(schedule.ByzantineClients, "pairs of overlapping sets to settle")
	claimedTwice         = counters.Declare(schedule.ByzantineClients, "payments put in two claims")
	withheld             = counters.Declare(schedule.ByzantineClients, "messages withheld from some validators")
	forgot               = counters.Declare(schedule.ByzantineClients, "memories lost")
)

var (
	spendingChecked       = paperCounters.Declare(schedule.Checks, "schedules in which no fund may be overspent")
	probeExcused          = paperCounters.Declare(schedule.Checks, "payments after healing that the odds allowed to stall")
	validationsChecked    = paperCounters.Declare(schedule.Checks, "validations by honest validators checked")
	viewsChecked          = paperCounters.Declare(schedule.Checks, "payments that an honest view had to hold")
	flooded               = paperCounters.Declare(schedule.Checks, "floods after which a validator's memory was weighed")
	sellersUnpaid         = paperCounters.Declare(schedule.Checks, "payments unpaid, to a Byzantine seller or under thin quorums")
	fundsOverspent        = paperCounters.Declare(schedule.Checks, "funds overspent, under thin quorums")
	settlementsReconciled = paperCounters.Declare(schedule.Operations, "second rounds of a settlement")
	redeemsReconciled     = paperCounters.Declare(schedule.Operations, "second rounds of a redeem")
	evidenceInPieces      = paperCounters.Declare(schedule.Network, "records and claims longer than a frame")
	colluded              = paperCounters.Declare(schedule.ByzantineValidators, "accomplice: queries and claims answered with no memory")
	fabricated            = paperCounters.Declare(schedule.ByzantineValidators, "fabricator: records made up")
	misdealt              = paperCounters.Declare(schedule.ByzantineClients, "claims shared with a malformed plaintext")
	overspent             = paperCounters.Declare(schedule.ByzantineClients, "payments ordered beyond s2")
	releasedAndClaimed    = paperCounters.Declare(schedule.ByzantineClients, "payments released and claimed")
	stole                 = paperCounters.Declare(schedule.ByzantineClients, "requests to settle another's fund, or an inflated one")
	forged                = paperCounters.Declare(schedule.ByzantineClients, "claims with a stolen, repeated or unproven payment")
	shortProofs           = paperCounters.Declare(schedule.ByzantineClients, "claims with too few distinct validations")
	misnamed              = paperCounters.Declare(schedule.ByzantineClients, "claims for a false id")
	counterfeited         = paperCounters.Declare(schedule.ByzantineClients, "queries for an invalid order")
	requeried             = paperCounters.Declare(schedule.ByzantineClients, "queries with a second nonce, or without a grant")
	forgedReleases        = paperCounters.Declare(schedule.ByzantineClients, "settlements with a forged release")
	forgedRounds          = paperCounters.Declare(schedule.ByzantineClients, "second rounds with no votes, or forged ones")
)

var (
	signaturesChecked = rivalCounters.Declare(schedule.Checks, "signatures of honest validators checked")
	assembled         = rivalCounters.Declare(schedule.Checks, "certificates assembled from all that was signed")
	salesOwed         = rivalCounters.Declare(schedule.Checks, "payments that an honest seller had to redeem")
	tempted           = rivalCounters.Declare(schedule.Checks, "commands that an honest client had to refuse")
	salesLost         = rivalCounters.Declare(schedule.Checks, "payments accepted on a thin sample and never redeemed")

	sampled  = rivalCounters.Declare(schedule.Operations, "payments accepted on a sample")
	fellBack = rivalCounters.Declare(schedule.Operations, "payments accepted on a witness certificate, after the sample fell short")

	signedBlindly = rivalCounters.Declare(schedule.ByzantineValidators, "accomplice: requests granted unchecked")
	invented      = rivalCounters.Declare(schedule.ByzantineValidators, "accomplice: unsigned payments shown to an owner")

	ordersForged      = rivalCounters.Declare(schedule.ByzantineClients, "orders for any amount and any number")
	settlementsForged = rivalCounters.Declare(schedule.ByzantineClients, "settlements of any set with any list")
	redeemsForged     = rivalCounters.Declare(schedule.ByzantineClients, "redeems of any lists")
	shortCertificates = rivalCounters.Declare(schedule.ByzantineClients, "certificates shown that were short or forged")
)
