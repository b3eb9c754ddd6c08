"""The commands of `gridbeat-hil`. Each imports what it needs when it runs, so --help is quick."""
