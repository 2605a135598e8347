"""LivePerson's two history APIs, its token service and its host directory."""
