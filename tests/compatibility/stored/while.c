void f(int n) { while (more(n)) { step(n); } }
