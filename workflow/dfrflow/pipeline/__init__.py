"""The steps that the rules call, their content keys, publishing, history and audit."""
