"""What touches the outside: settings, the cache, uploads, downloads and background jobs."""
