"""Drive the Edit a plan page in Chromium. The benchmark uses this too."""

import csv
import io

PIXEL_OF = """(root, precinct) => {
  const { map, box, centres } = root.editor.canvas, corner = box.getBoundingClientRect();
  const { x, y } = map.latLngToContainerPoint(centres[precinct]);
  return [corner.left + x, corner.top + y];
}"""


class Editing:
    """The editor in one of a Visitor's tabs."""

    def __init__(self, visitor):
        self.visitor, self.page = visitor, visitor.page
        self.root = self.page.locator(".lf-editor")
        self.saved()

    def saved(self):
        """Wait until the map is drawn, the server has every stroke, and its answer is on the page."""
        self.page.locator('.lf-editor[data-ready="true"][data-unsaved="0"]').wait_for()
        self.visitor.settle()
        return self

    def choose(self, label):
        self.page.get_by_role("radio", name=f"District {label}:").check()
        return self

    def use(self, tool):
        self.page.get_by_role("radio", name=tool).check()
        return self

    def take(self, name):
        search = self.page.get_by_role("combobox", name="Add a county")
        search.fill(name)
        search.press("Enter")
        return self

    def pixel(self, precinct):
        return self.root.evaluate(PIXEL_OF, int(precinct))

    def click(self, precinct):
        self.page.mouse.click(*self.pixel(precinct))
        return self

    def drag(self, points):
        self.page.mouse.move(*points[0])
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*point)
        self.page.mouse.up()
        return self

    def view(self):
        return self.root.evaluate("({ editor: { canvas: { map } } }) => [map.getZoom(), map.getCenter()]")

    def assignment(self):
        """Each precinct's district on the browser's map."""
        return self.root.evaluate("(root) => [...root.editor.draft.districtOf]")

    def populations(self):
        """As the list of districts reads them out."""
        labels = self.page.locator(".lf-district input").evaluate_all("(all) => all.map((each) => each.ariaLabel)")
        return [int(label.split(": ")[1].split(" ")[0].replace(",", "")) for label in labels]

    def figure(self, name):
        """A row of the table beside the map: at the start, and now."""
        return self.page.locator(".lf-figures tr", has_text=name).locator("td").all_inner_texts()

    def exported(self):
        """Each precinct's district label, by id, in the plan that the server holds."""
        content = self.saved().visitor.press("Export the plan").download("Plan (CSV")
        self.page.keyboard.press("Escape")
        return dict(list(csv.reader(io.StringIO(content.decode())))[1:])
