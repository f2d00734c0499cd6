package behaviour

// A Method is a PyMethodDef.
type Method struct {
	Name  string
	Flags uint32
	// NoClass says that it is a module's function, or is otherwise made without a class.
	NoClass bool
}

const (
	methVarargs = 1 << iota
	methKeywords
	methNoArgs
	methO
	methClass
	methStatic
	_
	methFastcall
	_
	methMethod
)

func (m Method) matches() []Match {
	if m.convention() == "sound" || m.Flags&methClass != 0 {
		return nil // no version looks at a class method's flags until it is used
	}
	return matchKind(OfMethod, m.ask)
}

func (m Method) ask(key, value string) answer {
	if key != "convention" {
		return unknownTerm(key, value)
	}
	return when(m.convention() == value, "")
}

func (m Method) convention() string {
	arguments := m.Flags & (methVarargs | methKeywords | methNoArgs | methO | methFastcall)
	switch arguments {
	case methVarargs, methVarargs | methKeywords, methNoArgs, methO, methFastcall, methFastcall | methKeywords:
	default:
		return "none"
	}
	if m.Flags&methMethod != 0 && (arguments != methFastcall|methKeywords || m.NoClass || m.Flags&methStatic != 0) {
		return "misplaced-class"
	}
	return "sound"
}
