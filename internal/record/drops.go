package record

import "time"

// maxWaitingDrops is more than the readings that a resampler holds back.
const maxWaitingDrops = 300

// dropQueue keeps a link's discards until the slots of their time come, so that both are in one point of its rate.
type dropQueue struct {
	// Waiting are the rises above zero, oldest first.
	Waiting []dropRise `json:",omitzero"`
	// The counter was first heard at From, and counts as alive up to Until.
	From, Until int64 `json:",omitzero"`
}

type dropRise struct {
	Time  int64
	Count float64
}

// AddDrops takes the rise of a counter of discards. The counter counts as alive for the length of patience from then.
func (r *Reporter) AddDrops(at int64, rise float64, patience time.Duration) {
	q := &r.Rate.Drops
	if q.Until == 0 || at < q.From {
		*q = dropQueue{From: at}
	}
	q.Until = at + int64(patience)
	switch newest := len(q.Waiting) - 1; {
	case rise == 0:
	case newest+1 == maxWaitingDrops:
		q.Waiting[newest] = dropRise{Time: at, Count: q.Waiting[newest].Count + rise}
	default:
		q.Waiting = append(q.Waiting, dropRise{Time: at, Count: rise})
	}
}

// SkipDrops forgets the discards up to the end of a gap. The gap has no point of its own, so they would show as a spike in the next.
func (r *Reporter) SkipDrops(end int64, slot time.Duration) {
	r.Rate.Drops.takeUpTo(end + int64(slot)/2)
}

// take gives the discards per second of a slot.
func (q *dropQueue) take(begin, end int64) (perSecond float64, known bool) {
	count := q.takeUpTo(end + (end-begin)/2)
	return count / time.Duration(end-begin).Seconds(), q.From < end && begin < q.Until
}

func (q *dropQueue) takeUpTo(end int64) (count float64) {
	for len(q.Waiting) > 0 && q.Waiting[0].Time <= end {
		count += q.Waiting[0].Count
		q.Waiting = q.Waiting[1:]
	}
	if len(q.Waiting) == 0 {
		q.Waiting = nil
	}
	return count
}
