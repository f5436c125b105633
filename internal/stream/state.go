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
	"github.com/heavytail/heavytail/internal/record"
	"github.com/heavytail/heavytail/internal/series"
	"github.com/heavytail/heavytail/internal/stream/statefile"
	"github.com/heavytail/heavytail/internal/window"
	"github.com/heavytail/heavytail/model/counter"
)

// Saved state is, with numbers as little-endian uint32:
//
//	"heavytail state\n", version
//	for each series: length, savedSeries as JSON, length, the window as float32
//	0, CRC-32C of all that came before
//
// JSON fields may be added without a new version. Each version has a fixture in testdata.
const (
	stateMagic   = "heavytail state\n"
	stateVersion = 1
	maxStatePart = series.BytesPerSlot * window.MaxSlots
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// progress is the parts of a series that are saved as they stand.
type progress struct {
	series.Position
	statedByPoints
	wideState
	FromRates bool `json:",omitzero"` // the readings are per second, and the slots are counts made of them
}

type savedSeries struct {
	Source    []byte // tags need not be UTF-8
	Field     []byte
	Resampler json.RawMessage
	Progress  progress
	Memory    json.RawMessage
	Stamp     int64 // of the last reading
	Silence   int64 // by the registry's clock

	WantsBaselines bool            `json:",omitzero"` // warm start had not yet brought them
	Relabelling    *relabelling    `json:",omitzero"`
	Summary        record.Summary  `json:",omitzero"` // so that a restart does not end an alert
	Reported       record.Progress `json:",omitzero"`
	NamedBy        []byte          `json:",omitzero"` // if that is not Source
	Lengths        []window.Length `json:",omitzero"` // of the window's slots, unless all are even
	Assessment     []byte          `json:",omitzero"`
}

// WriteState saves every series. It holds up the stream for one series at a time.
func (m *Monitor) WriteState(ctx context.Context, w io.Writer) error {
	m.mu.Lock()
	all := slices.Clone(m.all)
	m.mu.Unlock()

	checksum := crc32.New(castagnoli)
	summed := io.MultiWriter(w, checksum)
	b := binary.LittleEndian.AppendUint32([]byte(stateMagic), stateVersion)
	var scratch series.Scratch
	for _, s := range all {
		s.Assess(&scratch) // before the lock is taken, as raw lines wait for that
		var err error
		if b, err = m.appendSeries(b, s); err != nil {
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

func (m *Monitor) appendSeries(b []byte, s *watchedSeries) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	s.monitor.finish(s)
	resampler, err := s.resampler.MarshalJSON()
	if err != nil {
		return nil, err
	}
	memory, err := json.Marshal(s.Memory)
	if err != nil {
		// JSON refuses a baseline that has become NaN. It is of no use, and must not keep every series from being saved.
		s.Memory = window.Memory{}
	}
	saved := savedSeries{
		Source:    []byte(s.source),
		Field:     []byte(s.field),
		Resampler: resampler,
		Progress:  progress{s.Position, s.stated, s.wide, s.kind == counter.PerSecond},
		Memory:    memory,
		Stamp:     s.heard.stamp,
		Silence:   m.clock.at - s.heard.seenAt,

		WantsBaselines: s.warm.wantsBaselines,
		Relabelling:    s.relabelling,
		Lengths:        s.Lengths(&m.scratch),
		Assessment:     s.AppendAssessment(nil),
	}
	if s.namedBy != s.source {
		saved.NamedBy = []byte(s.namedBy)
	}
	if s.reporter != nil {
		saved.Summary = s.reporter.Summary
		saved.Reported = s.reporter.Progress
	}
	header, err := json.Marshal(saved)
	if err != nil {
		return nil, err
	}
	b = binary.LittleEndian.AppendUint32(b, uint32(len(header)))
	b = append(b, header...)
	b = binary.LittleEndian.AppendUint32(b, uint32(series.BytesPerSlot*s.Len()))
	return s.AppendSlots(b), nil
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
	for _, s := range restored {
		if findField(m.bySource[s.source], []byte(s.field)) == nil && len(m.all) < m.settings.MaxSeries {
			m.register(s)
		}
	}
	if dropped > 0 {
		m.warner.log.Warnf("%d saved series do not fit the present counters, counts, slot or max_series, and start afresh", dropped)
	}
	m.warner.log.Infof("restored %d series", len(restored))
	return nil
}

var errDamaged = errors.New("it is damaged")

func (m *Monitor) decodeState(r io.Reader) (restored []*watchedSeries, dropped int, err error) {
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
		s, err := m.restore(&saved, slots.Bytes())
		switch {
		case errors.Is(err, counter.ErrOtherSettings), len(restored) >= m.settings.MaxSeries:
			dropped++
		case err != nil:
			return nil, 0, errDamaged
		default:
			restored = append(restored, s)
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

func (m *Monitor) restore(saved *savedSeries, slots []byte) (*watchedSeries, error) {
	role := m.settings.Estimation.Role(line.UnescapeKey(string(saved.Field)))
	if !m.settings.Estimation.WatchesRole(saved.Source, role) {
		return nil, counter.ErrOtherSettings
	}
	s := m.newSeries(line.Series(saved.Source), string(saved.Field), role.Kind())
	if saved.Progress.FromRates && s.kind != counter.PerSecond {
		return nil, counter.ErrOtherSettings
	}
	if err := s.resampler.UnmarshalJSON(saved.Resampler); err != nil {
		return nil, err
	}
	lengthsFit := saved.Lengths == nil || series.BytesPerSlot*len(saved.Lengths) == len(slots)
	if saved.Progress.Index < 0 || len(slots)%series.BytesPerSlot != 0 || !lengthsFit {
		return nil, errDamaged
	}
	scale := 1.0
	if s.kind == counter.PerSecond && !saved.Progress.FromRates { // its rates were summed as if they were counts
		scale = s.resampler.Interval().Seconds()
		saved.Summary.ScaleRates(scale)
	}
	if saved.NamedBy != nil {
		s.takeIdentity(line.Series(saved.NamedBy))
	}
	saved.Progress.Speed = cmp.Or(saved.Progress.Speed, s.stated.Speed) // the first release saved none, but a tag may state it
	s.Position = saved.Progress.Position
	s.stated = saved.Progress.statedByPoints
	s.wide = saved.Progress.wideState
	s.updateLimit()
	if saved.Relabelling != nil && len(saved.Relabelling.Readings) > 0 {
		s.relabelling = saved.Relabelling
	}
	if json.Unmarshal(saved.Memory, &s.Memory) != nil {
		s.Memory = window.Memory{} // it can be learnt again, and the window is sound without it
	}
	s.Memory.AlarmSince = cmp.Or(s.Memory.AlarmSince, saved.Summary.DriftSince) // where f7fcaa9 kept it
	if s.reporter != nil {
		s.reporter.Summary = saved.Summary
		s.reporter.Progress = saved.Reported
	}
	s.heard.stamp = saved.Stamp
	s.heard.lived.stamp = saved.Stamp
	s.heard.seenAt = m.clock.at - saved.Silence
	s.warm.restored = s.resampler.Slot() != 0
	s.warm.wantsBaselines = saved.WantsBaselines
	if scale == 1 {
		s.RestoreAssessment(saved.Assessment)
	}
	s.RestoreSlots(slots, saved.Lengths, float32(scale))
	return s, nil
}
