"""After release: lots, second sources, growth, demonstrations, field returns and replacement."""
