"""The forgiving reader: files as people really send them, read exactly or refused with the reason."""
