void f(int n) { again: if (more(n)) { step(n); goto again; } }
