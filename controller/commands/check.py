from controller.commands import SiteFile
from controller.terminal import AsJson, print_json
from controller.text import printable

_LONGEST_LINE = 500


def check(site_file: SiteFile, as_json: AsJson = False) -> None:
    """Validate a site file, and say what the site will do."""
    from controller.control.step import Controller
    from controller.site.advice import describe, warnings
    from controller.site.installation import load_site

    installation = load_site(site_file)
    Controller(installation.site)  # finds a solver that is not installed
    lines, cautions = describe(site_file, installation), warnings(installation)
    if as_json:
        print_json({"valid": True, "description": lines, "warnings": cautions})
        return
    for line in (f"{site_file} is valid.", *lines, *(f"Warning: {text}" for text in cautions)):
        print(printable(line, _LONGEST_LINE))
