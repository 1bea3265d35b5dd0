"""Hands the metadata in settings.ini to setuptools."""

from configparser import ConfigParser
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).parent

# Without an inherited section, [extras] holds the extras alone.
config = ConfigParser(default_section="none", interpolation=None)
config.read(HERE / "settings.ini", encoding="utf-8")
settings = config["DEFAULT"]


def lines(value: str) -> list[str]:
    return value.strip().splitlines()


setup(
    version=settings["version"],
    description=settings["description"],
    long_description=(HERE / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    author=settings["author"],
    license_expression=settings["license"],
    keywords=settings["keywords"],
    python_requires=f">={settings['min_python']}",
    install_requires=lines(settings["requirements"]),
    extras_require={name: lines(value) for name, value in config["extras"].items()},
    entry_points={"console_scripts": lines(settings["console_scripts"])},
    packages=find_packages(include=["treeclone", "treeclone.*"]),
    package_data={"": ["py.typed", "*.html", "*.jinja", "*.css", "*.js"]},
)
