from controller.commands import SiteFile
from controller.terminal import AsJson, print_json
from controller.text import printable

_LONGEST_LINE = 500


def check(site_file: SiteFile, as_json: AsJson = False) -> None:
    """Validate a site file, and say what the site will do."""
    from controller.control.step import Controller
    from controller.site.advice.schedule import describe_schedule
    from controller.site.advice.site import describe, warnings
    from controller.site.document import Document
    from controller.site.installation import resolve, site_to_plan

    document = Document.read(site_file)
    if "tariff" in document.data and "links" not in document.data:
        lines = describe_schedule(site_to_plan(document))
        cautions = ["It has no links, so it serves gridbeat plan, but cannot run."]
    else:
        installation = resolve(document)
        Controller(installation.site)  # finds a solver that is not installed
        lines, cautions = describe(site_file, installation), warnings(site_file, installation)
    if as_json:
        print_json({"valid": True, "description": lines, "warnings": cautions})
        return
    for line in (f"{site_file} is valid.", *lines, *(f"Warning: {text}" for text in cautions)):
        print(printable(line, _LONGEST_LINE))
