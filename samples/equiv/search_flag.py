def first_usable(servers, log):
    found = False
    for server in servers:
        if server.disabled:
            continue
        try:
            connection = server.connect()
        except OSError as error:
            log.warning("skipping %s: %s", server, error)
        else:
            found = True
            break
    if not found:
        raise LookupError("no server answers")
    return connection
