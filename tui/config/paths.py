"""Where Backscroll keeps its files."""

import os
from pathlib import Path


class Home:
    def __init__(self, config: Path, data: Path) -> None:
        self.config = config
        self.profiles = config / "profiles.toml"
        self.settings = config / "settings.toml"
        self.saved_searches = config / "searches.json"
        self.themes = config / "themes"
        self.data = data
        self.archives = data / "archive"
        self.marks = data / "marks.sqlite"
        self.state = data / "state.json"
        self.log = data / "debug.log"

    @classmethod
    def at(cls, folder: Path) -> "Home":
        return cls(folder, folder)

    @classmethod
    def find(cls) -> "Home":
        if folder := os.environ.get("BACKSCROLL_HOME", "").strip():
            return cls.at(Path(folder).expanduser())
        import platformdirs

        folders = platformdirs.PlatformDirs("backscroll", appauthor=False)
        return cls(folders.user_config_path, folders.user_data_path)


def downloads_folder() -> Path:
    """Where to propose saving a file."""
    import platformdirs

    folder = platformdirs.user_downloads_path()
    return folder if folder.is_dir() else Path.cwd()
