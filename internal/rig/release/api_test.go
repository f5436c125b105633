package release

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const modulePrefix = "github.com/heavytail/heavytail/"

// The API is kept as text, because the export data that apidiff compares is binary
// and tied to a version of Go, and because apidiff lets struct tags change.
func TestGoAPI(t *testing.T) {
	t.Parallel()
	list := apiList{facts: facts{}}
	for _, pkg := range publicPackages(t) {
		list.addPackage(pkg)
	}
	checkKept(t, "api.txt", list.facts)
}

func isInternal(importPath string) bool {
	return slices.Contains(strings.Split(importPath, "/"), "internal")
}

// publicPackages compiles the packages that other modules can import, and loads their types.
func publicPackages(t *testing.T) []*types.Package {
	require.NoError(t, statSources())
	goList := func(args ...string) []string {
		var stderr strings.Builder
		cmd := goCommand("list", args...)
		cmd.Stderr = &stderr
		out, err := cmd.Output()
		require.NoError(t, err, stderr.String())
		return strings.Split(strings.TrimSpace(string(out)), "\n")
	}
	paths := goList("-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")
	paths = slices.DeleteFunc(paths, isInternal)

	exportFiles := map[string]string{}
	for _, row := range goList(append([]string{"-export", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...) {
		path, file, _ := strings.Cut(row, " ")
		exportFiles[path] = file
	}
	loader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})
	var packages []*types.Package
	for _, path := range paths {
		pkg, err := loader.Import(path)
		require.NoError(t, err)
		packages = append(packages, pkg)
	}
	return packages
}

// apiList describes packages so that a compatible change only adds facts.
type apiList struct {
	facts facts
	// open holds the hidden types that are being described, since they may refer to themselves.
	open []*types.Named
}

func shortPath(pkg *types.Package) string { return strings.TrimPrefix(pkg.Path(), modulePrefix) }

func (l *apiList) addPackage(pkg *types.Package) {
	l.facts[shortPath(pkg)] = "package " + pkg.Name()
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		subject := shortPath(pkg) + "." + name
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			l.facts[subject] = "const " + l.spell(subject, object.Type()) + " = " + object.Val().ExactString()
		case *types.Var:
			l.facts[subject] = "var " + l.spell(subject, object.Type())
		case *types.Func:
			l.facts[subject] = l.spell(subject, object.Type())
		case *types.TypeName:
			if object.IsAlias() {
				l.facts[subject] = "type = " + l.spell(subject, object.Type())
			} else {
				l.addType(subject, object.Type().(*types.Named))
			}
		}
	}
}

func (l *apiList) addType(subject string, named *types.Named) {
	head := "type" + l.spellTypeParams(subject, named.TypeParams())
	if types.Comparable(named) {
		l.facts[subject+" is comparable"] = ""
	}
	if structure, ok := named.Underlying().(*types.Struct); ok {
		l.facts[subject] = head + " struct"
		l.addFields(subject, named, structure)
	} else {
		l.facts[subject] = head + " " + l.spell(subject, named.Underlying())
	}
	// An interface's one fact lists all its methods, so that adding one is a change.
	if !types.IsInterface(named) {
		l.addMethods(subject, named)
	}
}

// addFields tells promoted fields from a struct's own, since a literal can set only the latter.
func (l *apiList) addFields(owner string, named *types.Named, outer *types.Struct) {
	for _, structure := range embeddedStructs(outer, []*types.Struct{outer}) {
		for i := range structure.NumFields() {
			field := structure.Field(i)
			selected, path, _ := types.LookupFieldOrMethod(named, true, nil, field.Name())
			if !field.Exported() || selected != field {
				continue
			}
			subject := owner + "." + field.Name()
			description := "field " + l.spell(subject, field.Type())
			if len(path) > 1 {
				description = "promoted " + description
			}
			if tag := structure.Tag(i); tag != "" {
				description += " `" + tag + "`"
			}
			l.facts[subject] = description
		}
	}
}

// embeddedStructs appends to found the structs that are embedded in outer, at any depth.
func embeddedStructs(outer *types.Struct, found []*types.Struct) []*types.Struct {
	for field := range outer.Fields() {
		fieldType := field.Type().Underlying()
		if pointer, ok := fieldType.(*types.Pointer); ok {
			fieldType = pointer.Elem().Underlying()
		}
		inner, isStruct := fieldType.(*types.Struct)
		if isStruct && field.Embedded() && !slices.Contains(found, inner) {
			found = embeddedStructs(inner, append(found, inner))
		}
	}
	return found
}

func (l *apiList) addMethods(owner string, named *types.Named) {
	ofValues := types.NewMethodSet(named)
	for method := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		if !method.Obj().Exported() {
			continue
		}
		subject := owner + "." + method.Obj().Name()
		l.facts[subject] = "method " + l.spell(subject, method.Type())
		if ofValues.Lookup(nil, method.Obj().Name()) != nil {
			l.facts[subject+" has a value receiver"] = ""
		}
	}
}

// spell writes a type without what callers cannot depend on: the names of
// parameters, of aliases and of hidden types. subject is where the type is used.
func (l *apiList) spell(subject string, t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Basic:
		return types.Typ[t.Kind()].Name() // byte and uint8 are one type
	case *types.Pointer:
		return "*" + l.spell(subject, t.Elem())
	case *types.Slice:
		return "[]" + l.spell(subject, t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), l.spell(subject, t.Elem()))
	case *types.Map:
		return "map[" + l.spell(subject+"(key)", t.Key()) + "]" + l.spell(subject, t.Elem())
	case *types.Chan:
		arrows := map[types.ChanDir]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}
		return arrows[t.Dir()] + l.spell(subject, t.Elem())
	case *types.TypeParam:
		return fmt.Sprintf("T%d", t.Index())
	case *types.Signature:
		return l.spellSignature(subject, t)
	case *types.Interface:
		return l.spellInterface(subject, t)
	case *types.Named:
		return l.spellNamed(subject, t)
	default:
		return types.TypeString(t, shortPath)
	}
}

// spellNamed calls a type hidden if other modules cannot name it. They can still use
// its fields and methods, so those are listed under the place where it appears.
func (l *apiList) spellNamed(subject string, named *types.Named) string {
	object := named.Obj()
	if object.Pkg() == nil {
		return object.Name()
	}
	if !object.Exported() || isInternal(object.Pkg().Path()) {
		if !slices.Contains(l.open, named) {
			l.open = append(l.open, named)
			l.addType(subject+"(hidden)", named)
			l.open = l.open[:len(l.open)-1]
		}
		return "hidden"
	}
	name := shortPath(object.Pkg()) + "." + object.Name()
	for argument := range named.TypeArgs().Types() {
		name += "[" + l.spell(subject, argument) + "]"
	}
	return name
}

func (l *apiList) spellSignature(subject string, signature *types.Signature) string {
	spellAll := func(role string, tuple *types.Tuple) []string {
		spelled := make([]string, tuple.Len())
		for i := range spelled {
			spelled[i] = l.spell(fmt.Sprintf("%s(%s %d)", subject, role, i), tuple.At(i).Type())
		}
		return spelled
	}
	params := spellAll("parameter", signature.Params())
	if last := len(params) - 1; signature.Variadic() {
		params[last] = "..." + strings.TrimPrefix(params[last], "[]")
	}
	text := "func" + l.spellTypeParams(subject, signature.TypeParams()) + "(" + strings.Join(params, ", ") + ")"
	if results := spellAll("result", signature.Results()); len(results) > 0 {
		text += " (" + strings.Join(results, ", ") + ")"
	}
	return text
}

func (l *apiList) spellInterface(subject string, iface *types.Interface) string {
	if !iface.IsMethodSet() {
		return types.TypeString(iface, shortPath)
	}
	var methods []string
	for method := range iface.Methods() {
		if method.Exported() {
			methods = append(methods, method.Name()+" "+l.spell(subject+"."+method.Name(), method.Type()))
		} else {
			methods = append(methods, "unexported methods")
		}
	}
	return "interface{" + strings.Join(slices.Compact(methods), "; ") + "}"
}

func (l *apiList) spellTypeParams(subject string, params *types.TypeParamList) (text string) {
	for param := range params.TypeParams() {
		text += "[" + l.spell(subject, param) + " " + l.spell(subject, param.Constraint()) + "]"
	}
	return text
}
