/* Figure 1a of "Outrunning Big KATs" (Zhang and others). pbool(1) is t1 and pbool(2) is t2. */
#define ASSERT(condition) while (!(condition))

void figure(void)
{
    if (pbool(1))
        p();
    while (pbool(1) || pbool(2)) {
        if (pbool(1) && !pbool(2)) {
            q();
            ASSERT(pbool(1) && !pbool(2));
        } else {
            p();
        }
    }
}
