/* Figure 1b of "Outrunning Big KATs" (Zhang and others). pbool(1) is t1 and pbool(2) is t2. */
void figure(void)
{
    if (pbool(1) || pbool(2)) {
        p();
again:
        if (pbool(2)) {
            p();
            goto again;
        } else if (pbool(1)) {
            for (;;)
                ;
        }
    }
}
