"""Uses a report as a reader does."""

import json

from shopwright._reports import render_html


class Page:
    def __init__(self, browser, file):
        self.browser, self.file = browser, file

    def open(self, request, response):
        self.load(render_html(request, response))

    def load(self, html):
        self.file.write_text(html, encoding="utf-8")
        self.browser.get("about:blank")
        self.complaints()
        self.requests()
        self.browser.get(self.file.as_uri())

    def complaints(self):
        return self.browser.get_log("browser")

    def requests(self):
        events = [json.loads(entry["message"])["message"] for entry in self.browser.get_log("performance")]
        urls = {each["params"]["request"]["url"] for each in events if each["method"] == "Network.requestWillBeSent"}
        return {url for url in urls if not url.startswith(("data:", "about:"))}

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def value(self, expression):
        return self.browser.execute_script(f"return {expression}")

    def choose(self, control, option):
        next(each for each in self.all(f"[name={control}] option") if each.text == option).click()

    def mouse(self, kind, row, time, **details):
        x, y = self.value(f"""((box) => [box.x + chart.x({time}), box.y + chart.rowTop({row} + 0.5)])
            (chart.canvas.getBoundingClientRect())""")
        self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": kind, "x": x, "y": y, **details})

    def tooltip(self, row, time):
        self.mouse("mouseMoved", row, time)
        return self.one(".tooltip").text

    def drag(self, row, start, end):
        for kind, time in (("mousePressed", start), ("mouseMoved", end)):
            self.mouse(kind, row, time, button="left", buttons=1)
        self.mouse("mouseReleased", row, start, button="left")

    def colour(self, row, time, down=0.25):
        """`down` is the share of the row's height; at a quarter there is bar and no label."""
        pixel = self.value(f"""((pen) => {{
            pen.drawImage(chart.canvas, -Math.round(chart.x({time})), -Math.round(chart.rowTop({row} + {down})));
            return [...pen.getImageData(0, 0, 1, 1).data];
        }})(new OffscreenCanvas(1, 1).getContext("2d"))""")
        return "#" + bytes(pixel[:3]).hex()
