package main

import "github.com/heavytail/heavytail/internal/unit"

// quantityFlag is a number that may have a unit.
type quantityFlag struct {
	quantity *unit.Quantity
	parse    func(string) (unit.Quantity, error)
}

// Type is that of a float, as these flags are released with that type and accept any plain number.
func (quantityFlag) Type() string { return "float64" }

func (f quantityFlag) String() string { return f.quantity.String() }

func (f quantityFlag) Set(text string) (err error) {
	*f.quantity, err = f.parse(text)
	return err
}
