"""Write the manual's generated pages: python -m tools.reference"""

from tools.reference.pages import generated_pages

for path, text in generated_pages().items():
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
