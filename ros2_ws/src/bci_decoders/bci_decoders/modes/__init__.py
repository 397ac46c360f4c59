"""What intents do: the table of bindings, and the mode switcher that follows it."""
