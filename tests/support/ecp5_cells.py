"""The ECP5's hard cells, whose every bit is a pin of its own, round the models in ecp5_cells.v."""


def _pins(prefix, count):
    return ", ".join(f"{prefix}{bit}" for bit in reversed(range(count)))


def _cell(name, parameters, inputs, outputs, body):
    declared = "".join(f"  parameter {parameter} = 0;\n" for parameter in parameters)
    ports = f"input {', '.join(inputs)}, output {', '.join(outputs)}"
    return f"module {name} ({ports});\n{declared}  {body};\nendmodule\n"


def _block_ram():
    contents = [f"INITVAL_{row:02X}" for row in reversed(range(64))]
    settings = "DATA_WIDTH_# REGMODE_# CSDECODE_# WRITEMODE_# CLK#MUX".split()
    parameters = [f"[319:0] {name}" for name in contents]
    parameters += [name.replace("#", port) for name in settings for port in "AB"]
    parameters += ["RESETMODE", "ASYNC_RESET_RELEASE", "GSR"]
    inputs, outputs, joints = [], [], [".clk(CLKA | CLKB)"]
    for port in "AB":
        address, data = _pins(f"AD{port}", 14), _pins(f"DI{port}", 18)
        inputs += [address, data, _pins(f"CS{port}", 3)]
        inputs += [f"{pin}{port}" for pin in ("CLK", "CE", "OCE", "WE", "RST")]
        outputs.append(_pins(f"DO{port}", 18))
        wires = {"address": address, "in": data, "out": outputs[-1]}
        wires |= {"enable": f"CE{port}", "write": f"WE{port}", "reset": f"RST{port}"}
        joints += [f".{name}_{port.lower()}({{{pins}}})" for name, pins in wires.items()]
    model = f"block_ram #(DATA_WIDTH_A, DATA_WIDTH_B, {{{', '.join(contents)}}})"
    return _cell("DP16KD", parameters, inputs, outputs, f"{model} model ({', '.join(joints)})")


def _multiplier():
    a, b, product = _pins("A", 18), _pins("B", 18), _pins("P", 36)
    inputs = [a, b, _pins("C", 18), "SIGNEDA", "SIGNEDB", "SOURCEA", "SOURCEB"]
    body = f"multiplier model ({{{a}}}, {{{b}}}, SIGNEDA, SIGNEDB, {{{product}}})"
    return _cell("MULT18X18D", [], inputs, [product], body)


def _pll():
    parameters = ["CLKI_DIV", "CLKFB_DIV", "FEEDBK_PATH"]
    parameters += [f"CLKO{out}_{name}" for out in "PS" for name in ("ENABLE", "DIV", "CPHASE")]
    pins = ["CLKI", "CLKFB", "RST"], ["CLKOP", "CLKOS", "LOCK"]
    return _cell("EHXPLLL", parameters, *pins, "pll model (CLKI, CLKOS, LOCK)")


def hard_cells():
    return _block_ram() + _multiplier() + _pll()
