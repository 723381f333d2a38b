def first_usable(servers, log):
    for server in servers:
        if not server.disabled:
            try:
                connection = server.connect()
            except OSError as error:
                log.warning("skipping %s: %s", server, error)
                continue
            return connection
    raise LookupError("no server answers")
