package pdetest

type faces = map[string]string

// Smooth solutions without symmetry.
const (
	line    = "sin(2*x + 0.4) + 1.2"
	plane   = "sin(2*x + 0.4)*cos(1.5*y - 0.2) + 1.2"
	another = "exp(x*y/2) - y"
	moving  = "sin(2*x - t + 0.4) + 1.2"
	ring    = "sin(2*pi*x - 2*t) + 0.3"
	// swirl is free of divergence, and its pressure has the mean zero.
	swirl = "sin(2*pi*x)*cos(2*pi*y)*exp(-t); -cos(2*pi*x)*sin(2*pi*y)*exp(-t); cos(2*pi*x)*cos(t)/4"
)

const disc = "(x - 0.52)^2 + (y - 0.49)^2 < 0.2"

// OnBoxes has a smooth problem for each stencil, each closure of a face, and each
// way of coupling fields.
var OnBoxes = []Known{
	{"variable flux", "xy", plane, Problem{Equation: "diff((1 + x*y)*u_x, x) + u_yy - u", Boundary: faces{"x_max": "u_x + 2*u", "y_min": "u_y"}}},
	{"mixed", "xy", plane, Problem{Equation: "u_xx + u_xy + u_yy + 2*u_x"}},
	{"nonlinear", "xy", plane, Problem{Equation: "diff(u*u_x, x) + u_yy - exp(u)", Initial: "1"}},
	{"three axes", "xyz", "sin(x + y/2 - z) + 1", Problem{Equation: "u_xx + u_yy + u_zz - u^3"}},
	{"radiating face", "x", line, Problem{Equation: "u_xx", Boundary: faces{"x_max": "u_x + u^4"}, Initial: "1"}},
	{"tangential condition", "xy", plane, Problem{Equation: "u_xx + u_yy", Boundary: faces{"x_max": "u_x + u_y/2 + u"}}},
	{"third order", "x", line, Problem{Equation: "u_xxx + u", Boundary: faces{"x_max": "u; u_x"}}},
	{"free end", "x", line, Problem{Equation: "u_xxxx + u", Boundary: faces{"x_min": "u; u_x", "x_max": "u_xx; u_xxx"}}},
	{"hinged beam", "x", line, Problem{Equation: "diff(diff((1 + x)*u_xx, x), x)", Boundary: faces{"x": "u; u_xx"}}},
	{"clamped plate", "xy", plane, Problem{Equation: "u_xxxx + 2*u_xxyy + u_yyyy", Boundary: faces{"x": "u; u_x", "y": "u; u_y"}}},
	{"coupled", "xy", plane + ";" + another, Problem{Fields: "u; v", Equation: "u_xx + u_yy - u*v; v_xx + v_yy + u_x - v"}},
	{"traction", "xy", plane + ";" + another, Problem{
		Fields: "u; v", Equation: "3*u_xx + u_yy + 2*v_xy; v_xx + 3*v_yy + 2*u_xy", Boundary: faces{"y_max": "u_y + v_x; 3*v_y + u_x"},
	}},
	{"flow between walls", "xy", "sin(x)*cos(y); -cos(x)*sin(y); cos(pi*x) + y^2 - 1/3", Problem{
		Fields: "u; v; p", Equation: "u*u_x + v*u_y + p_x - u_xx - u_yy; u*v_x + v*v_y + p_y - v_xx - v_yy; u_x + v_y = 0", Boundary: faces{"default": "u; v"},
	}},
	{"sealed box", "xy", "cos(pi*x)*(1 + y^2)", Problem{Equation: "u_xx + u_yy", Boundary: faces{"x": "u_x", "y": "u_y"}}},
	{"complex", "x", "cos(3*x); sin(3*x) + x", Problem{Equation: "u_xx + (4 + 1i)*u", Boundary: faces{"x_max": "u_x - 2i*u"}}},
	{"heat", "tx", moving, Problem{Equation: "u_t - diff((1 + x + t)*u_x, x)", Initial: "u", Boundary: faces{"x_min": "u_x"}}},
	{"Burgers", "tx", moving, Problem{Equation: "u_t + u*u_x - u_xx/5", Initial: "u"}},
	{"wave", "tx", moving, Problem{Equation: "u_tt - (1 + x)*u_xx + sin(u)", Initial: "u", Rate: "u_t"}},
	{"outflow", "tx", moving, Problem{Equation: "u_t + (1 + x)*u_x", Initial: "u", Boundary: faces{"default": "", "x_min": "u"}}},
	{"dispersion", "tx", ring, Problem{Equation: "u_t + u*u_x + u_xxx/100", Initial: "u", Boundary: faces{"x": "periodic"}}},
	{"mass that spreads", "tx", ring, Problem{Equation: "u_t - u_xxt/10 + u_x", Initial: "u", Boundary: faces{"x": "periodic"}}},
	{"Schrödinger", "tx", "cos(2*x - t); sin(2*x - t)*(1 + x)", Problem{Equation: "1i*u_t + u_xx/2 - x*u", Initial: "u"}},
	{"field without a rate", "tx", moving + "; x*t + cos(x)", Problem{Fields: "u; v", Equation: "u_t - u_xx + u*v_x; v_xx + u", Initial: "u"}},
	{"field without a slope", "tx", moving + "; x*t + cos(x)", Problem{
		Fields: "u; v", Equation: "u_t - u_xx + u - v; v_t + v - u", Initial: "u; v", Boundary: faces{"default": "u"},
	}},
	{"flow", "txy", swirl, Problem{
		Fields: "u; v; p", Equation: "u_t + u*u_x + v*u_y + p_x - (u_xx + u_yy)/10; v_t + u*v_x + v*v_y + p_y - (v_xx + v_yy)/10; u_x + v_y = 0",
		Initial: "u; v", Boundary: faces{"default": "periodic"},
	}},
}

// OnRegions has a smooth problem for each kind of condition on a curved edge.
var OnRegions = []Known{
	{"value on a circle", "xy", plane, Problem{Equation: "u_xx + u_yy - u^2", Region: disc}},
	{"slope on a circle", "xy", "cos(5*((x - 0.52)^2 + (y - 0.49)^2 - 0.2))", Problem{Equation: "u_xx + u_yy - 20*u", Region: disc, Boundary: faces{"default": "u_n = 0"}}},
	{"Robin on a circle", "xy", "exp((x - 0.52)^2 + (y - 0.49)^2 - 0.2)", Problem{Equation: "u_xx + u_yy", Region: disc, Boundary: faces{"default": "u_n + u = 1 + 2*sqrt(0.2)"}}},
	{"system round a hole", "xy", plane + ";" + another, Problem{Fields: "u; v", Equation: "u_xx + u_yy - v; v_xx + v_yy + u", Region: "(x - 0.5)^2 + (y - 0.45)^2 > 0.04"}},
	{"heat in a triangle", "txy", "sin(2*x - t)*cos(y) + 1", Problem{Equation: "u_t - u_xx - u_yy", Initial: "u", Region: "x + 1.3*y < 1.1"}},
}
