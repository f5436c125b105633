package stream

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/heavytail/heavytail/internal/line"
	"github.com/heavytail/heavytail/internal/link"
	"github.com/heavytail/heavytail/internal/mapping"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/stream/statefile"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/counter"
)

// Saved state is, with numbers as little-endian uint32:
//
//	"heavytail state\n", version
//	for each link: length, savedSeries as JSON, length, the window as float32
//	0, CRC-32C of all that came before
//
// JSON fields may be added without a new version. Each version has a fixture in testdata.
const (
	stateMagic   = "heavytail state\n"
	stateVersion = 1
	maxStatePart = series.BytesPerSlot * window.MaxSlots
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// savedSeries is a link, with what the monitor knows of it.
type savedSeries struct {
	link.Saved
	Stamp   int64 // of the last reading
	Silence int64 // by the registry's clock

	WantsBaselines bool              `json:",omitzero"` // warm start had not yet brought them
	Relabelling    *savedRelabelling `json:",omitzero"`
}

// savedRelabelling is the readings of a link's field that have come under another label.
type savedRelabelling struct {
	Source   []byte // tags need not be UTF-8
	Readings []counter.Reading
}

// WriteState saves every link. It holds up the stream for one link at a time.
func (m *Monitor) WriteState(ctx context.Context, w io.Writer) error {
	m.mu.Lock()
	all := slices.Clone(m.all)
	m.mu.Unlock()

	checksum := crc32.New(castagnoli)
	summed := io.MultiWriter(w, checksum)
	b := binary.LittleEndian.AppendUint32([]byte(stateMagic), stateVersion)
	var scratch series.Scratch
	for _, e := range all {
		e.Assess(&scratch) // before the lock is taken, as raw lines wait for that
		var err error
		if b, err = m.appendSeries(b, e); err != nil {
			return err
		}
		if _, err := summed.Write(b); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		b = b[:0]
	}
	if _, err := summed.Write(binary.LittleEndian.AppendUint32(b, 0)); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, checksum.Sum32())
}

func (m *Monitor) appendSeries(b []byte, e *entry) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	saved, err := e.Save()
	if err != nil {
		return nil, err
	}
	header, err := json.Marshal(savedSeries{
		Saved:          saved,
		Stamp:          e.heard.stamp,
		Silence:        m.clock.at - e.heard.seenAt,
		WantsBaselines: e.warm.wantsBaselines,
		Relabelling:    m.heldFor(e.Feed),
	})
	if err != nil {
		return nil, err
	}
	b = binary.LittleEndian.AppendUint32(b, uint32(len(header)))
	b = append(b, header...)
	b = binary.LittleEndian.AppendUint32(b, uint32(series.BytesPerSlot*e.Len()))
	return e.AppendSlots(b), nil
}

// heldFor is nil unless readings of the feed have come under another label.
func (r *registry) heldFor(feed mapping.Feed) *savedRelabelling {
	s := r.sources[feed.Source.Series]
	if s == nil || s.relabelling == nil {
		return nil
	}
	saved := &savedRelabelling{Source: []byte(s.relabelling.source.Series)}
	for _, held := range s.relabelling.readings {
		if held.field.Key == feed.Field.Key {
			saved.Readings = append(saved.Readings, held.Reading)
		}
	}
	return saved
}

// ReadState adds the saved series that the settings still watch. Unless the
// whole state is sound it adds none, and the error is [statefile.ErrUnusable].
func (m *Monitor) ReadState(r io.Reader) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	restored, dropped, err := m.decodeState(r)
	if err != nil {
		return fmt.Errorf("%w: %w", statefile.ErrUnusable, err)
	}
	for _, r := range bestOfEachLink(restored) {
		m.registerRestored(r)
	}
	if dropped > 0 {
		m.shared.Log.Warnf("%d saved series do not fit the present counters, counts, watch tables, slot or max_series, and start afresh", dropped)
	}
	m.shared.Log.Infof("restored %d series", len(restored))
	return nil
}

var errDamaged = errors.New("it is damaged")

func (m *Monitor) decodeState(r io.Reader) (restored []restoredLink, dropped int, err error) {
	checksum := crc32.New(castagnoli)
	summed := io.TeeReader(r, checksum)
	opening := make([]byte, len(stateMagic)+4)
	if _, err := io.ReadFull(summed, opening); err != nil || !bytes.HasPrefix(opening, []byte(stateMagic)) {
		return nil, 0, errors.New("it is damaged, or not a state file")
	}
	version := binary.LittleEndian.Uint32(opening[len(stateMagic):])
	if version != stateVersion {
		return nil, 0, fmt.Errorf("it has format version %d, from a newer release than this one, which reads version %d", version, stateVersion)
	}
	var header, slots bytes.Buffer
	for {
		if !readPart(summed, &header) {
			return nil, 0, errDamaged
		}
		if header.Len() == 0 {
			break
		}
		var saved savedSeries
		if !readPart(summed, &slots) || json.Unmarshal(header.Bytes(), &saved) != nil {
			return nil, 0, errDamaged
		}
		r, err := m.restore(&saved, slots.Bytes())
		switch {
		case errors.Is(err, counter.ErrOtherSettings), len(restored) >= m.settings.MaxSeries:
			dropped++
		case err != nil:
			return nil, 0, errDamaged
		default:
			restored = append(restored, r)
		}
	}
	var stored uint32
	if binary.Read(r, binary.LittleEndian, &stored) != nil || stored != checksum.Sum32() {
		return nil, 0, errDamaged
	}
	return restored, dropped, nil
}

// readPart reads a length, and then that many bytes.
func readPart(r io.Reader, into *bytes.Buffer) bool {
	var length uint32
	if binary.Read(r, binary.LittleEndian, &length) != nil || length > maxStatePart {
		return false
	}
	into.Reset()
	_, err := io.CopyN(into, r, int64(length))
	return err == nil
}

// restoredLink is one that has been read, and waits for the rest of the state to prove sound.
type restoredLink struct {
	*entry
	held *savedRelabelling
}

func (m *Monitor) restore(saved *savedSeries, slots []byte) (restoredLink, error) {
	e := m.newEntry()
	if err := e.Restore(&m.shared, &saved.Saved, slots); err != nil {
		return restoredLink{}, err
	}
	e.heard.stamp = saved.Stamp
	e.heard.lived.stamp = saved.Stamp
	e.heard.seenAt = m.clock.at - saved.Silence
	e.warm.isRestored = e.SlotLength() != 0
	e.warm.wantsBaselines = saved.WantsBaselines
	return restoredLink{e, saved.Relabelling}, nil
}

// bestOfEachLink keeps only the series with the best feed, where a new watch table has joined several saved series into one link.
func bestOfEachLink(all []restoredLink) []restoredLink {
	type linkKey struct {
		port   mapping.PortKey
		strand string
	}
	keyOf := func(r restoredLink) linkKey { return linkKey{r.Feed.Source.Port, r.Feed.Field.Strand} }
	best := map[linkKey]*entry{}
	for _, r := range all {
		if other := best[keyOf(r)]; r.Feed.Source.IsTabled() && (other == nil || r.Feed.Field.Rank < other.Feed.Field.Rank) {
			best[keyOf(r)] = r.entry
		}
	}
	return slices.DeleteFunc(slices.Clone(all), func(r restoredLink) bool { return r.Feed.Source.IsTabled() && best[keyOf(r)] != r.entry })
}

func (m *Monitor) registerRestored(r restoredLink) {
	s := m.sourceFor(r.Feed.Source)
	defer m.dropIfUnused(s)
	if s.port.linkOf(r.Feed) != nil || len(m.all) >= m.settings.MaxSeries {
		return
	}
	m.register(r.entry, s)
	s.stamp = max(s.stamp, r.heard.stamp)
	if r.held == nil || len(r.held.Readings) == 0 {
		return
	}
	next := m.settings.Mapping.Source(line.Series(r.held.Source))
	for _, reading := range r.held.Readings {
		s.hold(next, r.Feed.Field, reading)
	}
	slices.SortStableFunc(s.relabelling.readings, func(a, b heldReading) int { return cmp.Compare(a.Time, b.Time) })
}
