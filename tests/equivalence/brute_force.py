"""Random CF-GKAT programs, and their comparison atom by atom on flat code."""

import itertools

from sabs.equivalence import cf_gkat as p

ATOMS = [dict(zip("abv", values, strict=True)) for values in itertools.product((0, 1), (0, 1), range(4))]
ACCEPT, REJECT = "accept", "reject"


class Generator:
    """Two generators with one seed differ only where `slips` makes one of them choose otherwise."""

    def __init__(self, random, slips=None):
        self.random, self.slips = random, slips
        self.labels = [p.Label(1) for _ in range(2)]
        self.unplaced = list(self.labels)

    def pick(self, options):
        choice = self.random.choice(options)
        return self.slips.choice(options) if self.slips and self.slips.random() < 0.08 else choice

    def program(self):
        body = [self.statement(3, False) for _ in range(2)]
        return p.block(*body, *self.unplaced, p.Return(1))

    def statement(self, depth, in_loop):
        kind = self.random.choice(["leaf", "if", "if", "block", "block", "loop"] if depth else ["leaf"])
        if kind == "if":
            return p.If(self.condition(2), *[self.statement(depth - 1, in_loop) for _ in range(2)])
        if kind == "block":
            label = [self.unplaced.pop()] if self.unplaced and self.random.random() < 0.4 else []
            return p.block(self.statement(depth - 1, in_loop), *label, self.statement(depth - 1, in_loop))
        if kind == "loop":
            body, exit_test = self.statement(depth - 1, True), p.If(self.condition(1), p.SKIP, p.Break())
            return self.pick([p.Loop(body, exit_test, 1), p.Loop(p.block(exit_test, body), self.effect(), 1)])
        jumps = [p.Break(), p.Continue()] * in_loop + [p.Goto(self.pick(self.labels))]
        return self.pick([self.effect()] * 7 + jumps + [p.SKIP, self.pick([p.Return(1), p.Reject(1)])])

    def effect(self):
        name = self.pick("pq")
        return self.pick([p.Action(name, name, 1), p.Assign(self.pick("xy"), self.pick([None, 1, 2]))])

    def condition(self, depth):
        if depth and self.random.random() < 0.5:
            left, right, effect = self.condition(depth - 1), self.condition(depth - 1), self.effect()
            return self.pick([p.And(left, right), p.Or(left, right), p.Not(left), p.After(effect, left)])
        name, negated = self.pick("ab"), self.pick([False, True])
        tests = [p.Test(name, name, 1, negated=negated)] * 3 + [
            p.Test("v", "v", 1, self.pick([1, 2, 3]), negated)
        ]
        return self.pick([*tests, p.Is(self.pick("xy"), self.pick([None, 1, 2])), p.Constant(negated)])


def holds(test, atom):
    return (atom[test.key] == (1 if test.equals is None else test.equals)) != test.negated


class Code:
    def __init__(self, program):
        self.code, self.places = [], {}
        self.emit(program, None, None)
        self.start = (0, (None, None))

    def place(self, label):
        self.places[label] = len(self.code)

    def emit(self, node, leave, again):
        first, second, end = object(), object(), object()
        match node:
            case p.Block():
                for part in node.statements:
                    self.emit(part, leave, again)
            case p.If():
                self.branch(node.condition, first, second)
                for label, part in ((first, node.then), (second, node.otherwise)):
                    self.place(label)
                    self.emit(p.block(part, p.Goto(end)), leave, again)
                self.place(end)
            case p.Loop():
                for label, part in ((first, node.body), (second, p.block(node.step, p.Goto(first)))):
                    self.place(label)
                    self.emit(part, end, second)
                self.place(end)
            case p.Label():
                self.place(node)
            case p.Break() | p.Continue():
                self.code.append(p.Goto(leave if isinstance(node, p.Break) else again))
            case _:
                self.code.append(node)

    def branch(self, node, yes, no):
        middle = object()
        match node:
            case p.Not():
                self.branch(node.operand, no, yes)
            case p.And() | p.Or():
                self.branch(node.left, *((middle, no) if isinstance(node, p.And) else (yes, middle)))
                self.place(middle)
                self.branch(node.right, yes, no)
            case p.After():
                self.code.append(node.effect)
                self.branch(node.condition, yes, no)
            case _:
                self.code.append((node, yes, no))

    def step(self, state, atom):
        seen = set()
        while state not in seen:
            seen.add(state)
            counter, values = state[0] + 1, dict(zip("xy", state[1], strict=True))
            match node := self.code[state[0]]:
                case p.Action():
                    return node.key, (counter, state[1])
                case p.Return() | p.Reject():
                    return ACCEPT if isinstance(node, p.Return) else REJECT
                case p.Assign():
                    values[node.variable] = node.value
                case p.Goto():
                    counter = self.places[node.label]
                case (p.Test() as test, yes, no):
                    counter = self.places[yes if holds(test, atom) else no]
                case (p.Is() as test, yes, no):
                    counter = self.places[yes if values[test.variable] == test.value else no]
                case (constant, yes, no):
                    counter = self.places[yes if constant.value else no]
            state = (counter, tuple(values.values()))
        return REJECT

    def table(self, infinite):
        """For each state its outcome on each atom; without `infinite`, steps into dead states reject."""
        table, pending = {}, [self.start]
        while pending:
            if (state := pending.pop()) not in table:
                table[state] = [self.step(state, atom) for atom in ATOMS]
                pending += [outcome[1] for outcome in table[state] if isinstance(outcome, tuple)]
        live = set(table) if infinite else set()
        for _ in table:
            live |= {state for state, row in table.items() if any(o == ACCEPT or o[1] in live for o in row)}
        return {
            state: [o if o == ACCEPT or o[1] in live else REJECT for o in row] for state, row in table.items()
        }

    def can_do(self, atoms, actions):
        """An action of None is the end."""
        state = self.start
        for atom, action in zip(atoms, actions, strict=True):
            outcome = self.step(state, atom)
            if action is None or outcome in (ACCEPT, REJECT) or outcome[0] != action:
                return action is None and outcome == ACCEPT
            state = outcome[1]
        return True


def equivalent(left, right, infinite):
    tables = left.table(infinite), right.table(infinite)
    seen, pending = set(), [(left.start, right.start)]
    while pending:
        if (pair := pending.pop()) not in seen:
            seen.add(pair)
            for first, second in zip(tables[0][pair[0]], tables[1][pair[1]], strict=True):
                if isinstance(first, tuple) and isinstance(second, tuple) and first[0] == second[0]:
                    pending.append((first[1], second[1]))
                elif first != second:
                    return False
    return True
