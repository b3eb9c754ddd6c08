import re
from pathlib import Path
from typing import Annotated

import typer

from controller.errors import InputError
from controller.terminal import AsJson, print_json
from controller.text import listing


def examples(
    name: Annotated[str | None, typer.Argument(help="The scenario to copy out.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to copy it.")] = Path(),
    as_json: AsJson = False,
) -> None:
    """List the bundled scenarios, or copy one out to edit, with its site."""
    from controller.site.document import Document
    from hil.scenario.documents import bundled

    scenarios = bundled("scenarios")
    if name is None:
        about = {key: Document.read(path).data["description"] for key, path in scenarios.items()}
        if as_json:
            print_json({"scenarios": about})
        else:
            width = max(map(len, about))
            print("\n".join(f"{key:<{width}}  {about[key]}" for key in sorted(about)))
        return
    if name not in scenarios:
        raise InputError(f"{name}: there is no such example. Choose {listing(scenarios, 'or')}.")
    written = _copy_out(name, scenarios[name], bundled("sites"), out)
    if as_json:
        print_json({"files": [str(path) for path in written]})
    else:
        print(f"Wrote {' and '.join(map(str, written))}. Run it: gridbeat-hil run {written[0]}")


def _copy_out(name: str, scenario: Path, sites: dict[str, Path], out: Path) -> list[Path]:
    text = scenario.read_text(encoding="utf-8")
    texts = {out / f"{name}.yaml": text}
    if named := re.search(r"^site: (\S+)$", text, re.MULTILINE):
        site_name = f"{name}-site.yaml"
        texts[out / f"{name}.yaml"] = text.replace(named[0], f"site: {site_name}")
        texts[out / site_name] = sites[named[1]].read_text(encoding="utf-8")
    for path in texts:
        if path.exists():
            raise InputError(f"{path}: it exists already. Choose another folder with --out.")
    try:
        out.mkdir(parents=True, exist_ok=True)
        for path, content in texts.items():
            path.write_text(content, encoding="utf-8")
    except OSError as error:
        raise InputError(f"--out {out}: {error.strerror}. Choose another folder.") from None
    return list(texts)
