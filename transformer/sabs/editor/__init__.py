"""`sabs lsp`: a language server. Only `server` and `messages` know the protocol."""
