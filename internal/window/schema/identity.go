package schema

import "github.com/heavytail/heavytail/internal/line"

// The tags of an identity. Each is always there, so no query needs to test for an absent one.
const (
	DeviceTag    = "link_device"
	PortTag      = "link_port"
	DirectionTag = "link_direction"
	SourceTag    = "link_source"
)

// The tags by which a synthetic series names the link that it imitates.
const (
	TwinDeviceTag    = "twin_device"
	TwinPortTag      = "twin_port"
	TwinDirectionTag = "twin_direction"
	TwinSignalTag    = "twin_signal"
)

// The directions. In and Out are kept for traffic in bytes or bits, so that their rates are always in bits per second.
const (
	In        = "in"
	Out       = "out"
	Twin      = "twin"      // synthetic traffic that imitates a link
	Synthetic = "synthetic" // any other
)

// Identity names a series as an operator would.
type Identity struct {
	Device string
	Port   string
	// Direction is one of the constants of that kind, or else the field's name.
	Direction string
	// Source holds all else that tells the series from another: the measurement, the field without its
	// direction, and the other tags. So two ports of one name, or one port read in two ways, never merge.
	Source string
}

// AddTags adds the identity to the tags of a point.
func (id Identity) AddTags(tags map[string]string) {
	SetTag(tags, DeviceTag, id.Device)
	SetTag(tags, PortTag, id.Port)
	SetTag(tags, DirectionTag, id.Direction)
	SetTag(tags, SourceTag, id.Source)
}

// Series is the link's series key in a measurement whose only tags are those of the identity.
func (id Identity) Series(measurement string) line.Series {
	tags := map[string]string{}
	id.AddTags(tags)
	return line.NewSeries(measurement, tags)
}

// String is the link as the dashboards and alerts name it.
func (id Identity) String() string { return id.Device + " " + id.Port + " " + id.Direction }

// TwinTags are the tags of a synthetic series that imitates this one. The field gives the twin its unit.
func (id Identity) TwinTags(field string) map[string]string {
	return map[string]string{
		TwinDeviceTag:    id.Device,
		TwinPortTag:      id.Port,
		TwinDirectionTag: id.Direction,
		TwinSignalTag:    field,
	}
}

// IsImitatedBy reports whether a synthetic series with these tags imitates this link.
func (id Identity) IsImitatedBy(tags map[string]string) bool {
	return tags[TwinDeviceTag] == id.Device && tags[TwinPortTag] == id.Port && tags[TwinDirectionTag] == id.Direction
}
