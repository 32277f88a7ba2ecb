"""The HTML in a real browser: Chromium and its driver must be on the PATH."""

import json
import os
import re
import shutil

import numpy as np
import pytest
from pytest import approx
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

import dfrflow
from support import summarise, write_study

pytestmark = pytest.mark.slow

LOT = "<script>document.title='run'</script>"
VENDOR = "<img src=x onerror=alert(1)>"
COMPONENTS = "".join(f"    - {{ref: R{n}, part: resistor_{n}}}\n" for n in range(1, 101))
RESISTORS = "".join(f"  resistor_{n}: {{fit: {n / 100}}}\n" for n in range(1, 101))
STUDY = f"""
title: Explored
service_life: 10 years
tests: {{oven: {{files: lots.csv, simulated: true}}}}
mechanisms:
  oxide:
    tests: oven
    distribution: weibull
    stresses: {{temp_c: arrhenius, voltage_v: power}}
    use: {{temp_c: 70, voltage_v: [15, 17]}}
parts:
  switch: {{fit: 10, mechanisms: oxide, label: power switch, ratings: {{voltage_v: 20}}}}
{RESISTORS}
system:
  components:
    - {{ref: "{VENDOR}", part: switch, quantity: 6, stresses: {{temp_c: 70, voltage_v: 17}}}}
{COMPONENTS}
goals: {{useful_life: 10 years, reliability: 0.9, warranty: {{period: 5 years, fraction: 2 %}}}}
"""


def lots():
    random, lines = np.random.default_rng(5), ["time,status,temp_c,voltage_v,lot"]
    for temp_c, voltage_v in ((125, 30), (150, 25), (150, 30), (175, 20), (175, 25)):
        eta = 900 * np.exp(0.7 / 8.617333e-5 * (1 / (temp_c + 273.15) - 1 / 423.15)) * (voltage_v / 25) ** -6
        lives = eta * random.weibull(2.5, 12)
        lines += [f"{life:.5g},failed,{temp_c},{voltage_v},{(LOT, 'B')[n % 2]}" for n, life in enumerate(lives)]
    return {"lots.csv": "\n".join(lines) + "\n"}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Two runs, so that there is a history."""
    folder = tmp_path_factory.mktemp("study")
    for study in (STUDY.replace("fit: 10", "fit: 20"), STUDY):
        dfrflow.run(write_study(folder, study, lots()))
    return folder / "results"


@pytest.fixture(scope="module")
def summary(results):
    return json.loads((results / "summary.json").read_text())


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or pytest.fail("install chromium and chromium-driver")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    for flag in [*flags.split(), "disable-sync", "disable-dev-shm-usage", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


def opened(browser, results, width):
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get("about:blank")  # or else this is a reload, which scrolls back to where the last test ended
    browser.get_log("performance")
    browser.get((results / "report.html").as_uri())
    return browser


@pytest.fixture
def page(browser, results):
    yield opened(browser, results, 1200)
    assert [entry["message"] for entry in browser.get_log("browser")] == []


def every(parent, selector):
    return parent.find_elements(By.CSS_SELECTOR, selector)


def shown(page, element):
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    return element


def drawn(page, plot):
    WebDriverWait(page, 20, 0.05).until(lambda _: every(shown(page, plot), ".scatterlayer .trace, .barlayer .point"))
    return plot


def numbers(text):
    return [float(number.replace(",", "")) for number in re.findall(r"\d[\d,]*\.?\d*", text)]


def ends(life, factor=1, rel=0.005):
    return approx([life[key] * factor for key in ("estimate", "lower", "upper")], rel=rel)


def panel(page, title):
    return next(box for box in every(page, ".profiler") if title in every(box, "h3")[0].text)


def row_of(box, title):
    [row] = [element for element in every(box, ".slider") if element.text.startswith(title)]
    return row


def slide(profiler, title, label):
    """By the keyboard."""
    row = row_of(profiler, title)
    [slider], [output] = every(row, "[type=range]"), every(row, "output")
    slider.send_keys(Keys.HOME)
    for _ in range(int(slider.get_attribute("max"))):
        if output.text != label:
            slider.send_keys(Keys.ARROW_RIGHT)
    assert output.text == label


def type_into(box, title, value):
    [field] = every(row_of(box, title), "[type=number]")
    field.send_keys(Keys.CONTROL, "a")
    field.send_keys(str(value), Keys.ENTER)


def cells(parent):
    return [[cell.text for cell in every(row, "td")] for row in every(parent, "tbody tr")]


def readout(profiler, index=0):
    return numbers(every(profiler, "dd")[index].text)


def test_sliders_at_a_stated_use_give_the_summary_s_figures(page, summary):
    oxide, profiler = summary["mechanisms"]["oxide"], panel(page, "one unit")
    lives = {life["fraction"]: life for life in oxide["selected"]["life"]}
    assert readout(profiler) == ends(lives[summary["criterion"]], 1 / 8760)
    slide(profiler, "Voltage", "15 V")
    [corner] = [row for row in oxide["derating"] if row["voltage_v"] == 15]
    assert readout(profiler) == ends(corner["life"], 1 / 8760)
    slide(profiler, "Voltage", "17 V")
    slide(profiler, "Criterion", "100 ppm")
    assert readout(profiler) == ends(lives[1e-4], 1 / 8760)


def test_a_slider_elsewhere_is_near_a_run_at_that_use(page, summary):
    profiler = panel(page, "one unit")
    type_into(profiler, "Temperature", 100)
    rerun = summarise(STUDY.replace("use: {temp_c: 70", "use: {temp_c: 100"), lots())["mechanisms"]["oxide"][
        "selected"
    ]["life"]
    [life] = [row for row in rerun if row["fraction"] == summary["criterion"]]
    estimate, *bounds = readout(profiler)
    assert estimate == approx(life["estimate"] / 8760, rel=0.005)
    assert bounds == approx([life["lower"] / 8760, life["upper"] / 8760], rel=0.05)


def test_a_typed_value_between_two_steps_says_which_is_shown(page):
    profiler = panel(page, "one unit")
    type_into(profiler, "Temperature", 101)
    assert "nearest step, 100 °C" in every(profiler, "[role=status]")[0].text


def test_the_system_s_sliders_give_what_a_run_with_those_settings_does(page, summary):
    profiler = panel(page, "other criteria")
    assert readout(profiler) == ends(summary["system"]["scenarios"][0]["useful_life_years"])
    slide(profiler, "Service life", "20 years")
    slide(profiler, "Criterion", "B10")
    rerun = summarise(STUDY.replace("service_life: 10 years", "service_life: 20 years\ncriterion: B10"), lots())
    [scenario] = rerun["system"]["scenarios"]
    assert readout(profiler, 1) == ends(scenario["reliability"], 100, rel=0.02)
    assert readout(profiler) == ends(scenario["useful_life_years"], rel=0.02)


def rerun_at(stress, value):
    present = {"temp_c": 70, "voltage_v": 17}
    stated = "stresses: {temp_c: 70, voltage_v: 17}"
    return summarise(STUDY.replace(stated, f"stresses: {json.dumps(present | {stress: value})}"), lots())


def test_the_goals_open_at_the_study_s_own_stresses(page, summary):
    box = panel(page, "still meet its goals")
    assert [field.get_attribute("value") for field in every(box, "[type=number]")] == ["70", "17"]
    [scenario] = summary["system"]["scenarios"]
    assert [row[3].lower() for row in cells(box)] == [*(goal["status"] for goal in scenario["goals"]), "within"]


@pytest.mark.parametrize(
    ("title", "stress", "value"),
    [
        ("Temperature", "temp_c", 53),
        ("Temperature", "temp_c", 86.5),
        ("Voltage", "voltage_v", 14),
        ("Voltage", "voltage_v", 20.6),
    ],
)
def test_a_typed_stress_gives_the_goals_of_a_rerun(page, title, stress, value):
    box = panel(page, "still meet its goals")
    type_into(box, title, value)
    life, reliability, warranty, rating = cells(box)
    rerun = rerun_at(stress, value)
    goals = rerun["system"]["scenarios"][0]["goals"]
    assert numbers(life[2]) == approx([goals[0]["value"]], rel=0.02)
    assert 100 - numbers(reliability[2])[0] == approx(100 * (1 - goals[1]["value"]), rel=0.08)
    if warranty[2].startswith("between"):  # where the curve bends sharply
        least_pct, most_pct = sorted(numbers(warranty[2]))
        assert least_pct < 100 * goals[2]["value"] < most_pct
    else:
        assert numbers(warranty[2]) == approx([100 * goals[2]["value"]], rel=0.1)  # a large board has few steps
    assert [row[3] == "Missed" for row in (life, reliability, warranty)] == [goal["met"] is False for goal in goals]
    assert (rating[3] == "Exceeded") == any(raised["code"] == "over_rating" for raised in rerun["findings"])


def test_the_stated_limit_of_a_stress_holds_in_a_rerun_and_a_step_more_does_not(page):
    [limit] = numbers(every(row_of(panel(page, "still meet its goals"), "Temperature"), "small")[0].text)
    for temp_c, holds in ((limit, True), (limit + 0.3, False)):
        assert all(goal["met"] for goal in rerun_at("temp_c", temp_c)["system"]["scenarios"][0]["goals"]) == holds


def test_a_value_beyond_a_slider_is_not_guessed(page):
    box = panel(page, "still meet its goals")
    before = cells(box)
    type_into(box, "Voltage", 400)
    assert "run the study" in every(box, "[role=status]")[0].text and cells(box) == before


def pointed_at(page, plot, element):
    ActionChains(page).move_to_element(shown(page, element)).perform()
    return WebDriverWait(page, 10, 0.05).until(lambda _: every(plot, ".hovertext"))[0].get_attribute("textContent")


def plot_of(page, caption):
    [figure] = [element for element in every(page, "figure") if caption in every(element, "figcaption")[0].text]
    return figure, drawn(page, every(figure, ".plot")[0])


def test_pointing_at_a_unit_gives_its_row_of_the_file(page):
    _, plot = plot_of(page, "Probability plot of all units")
    said = pointed_at(page, plot, every(plot, ".scatterlayer .trace:has(.point:nth-child(60)) .point")[0])
    row = int(re.search(r"lots.csv, row (\d+)", said)[1])
    time, *_, lot = lots()["lots.csv"].splitlines()[row - 1].split(",")
    assert f"Lot {lot}" in said and f"failed at {float(time):,g} hours" in said


def test_a_bar_gives_its_value_in_its_middle(page):
    _, plot = plot_of(page, "Pareto")
    assert "power switch60 FIT" in pointed_at(page, plot, every(plot, ".barlayer .point")[0])


def test_a_legend_hides_all_that_it_names_by_the_keyboard(page):
    figure, plot = plot_of(page, "probability plot of each test condition")
    before = len(every(plot, ".scatterlayer .trace"))
    every(figure, ".legend button")[0].send_keys(Keys.SPACE)
    assert len(every(plot, ".scatterlayer .trace")) == before - 2  # its markers and its line


def search(page, text):
    field = every(page, ".bar input")[0]
    field.clear()
    field.send_keys(text)
    return every(page, ".hits button")


def test_back_returns_after_a_jump(page):
    page.execute_script("scrollTo(0, 0)")
    search(page, "R37")[-1].send_keys(Keys.ENTER)
    assert page.execute_script("return scrollY") > 1000
    page.back()
    WebDriverWait(page, 10, 0.05).until(lambda _: page.execute_script("return scrollY") < 50)
    assert page.title == "Explored"


def test_the_search_knows_the_study_s_names_and_the_files_numbers(page):
    longest_life = max((line.split(",")[0] for line in lots()["lots.csv"].splitlines()[1:]), key=float)
    assert any("Every row" in hit.text for hit in search(page, longest_life))
    assert any("Temperature" in hit.text for hit in search(page, "temp_c"))
    assert any("Every component" in hit.text for hit in search(page, "resistor_37"))
    search(page, "reliability: 0.9")[-1].send_keys(Keys.ENTER)
    [[line, text]] = cells(page.switch_to.active_element)
    assert text == STUDY.splitlines()[int(line) - 1]


def test_the_first_screen_leads_to_every_open_warning(page, summary):
    every(page, ".verdict a[href='#open-warnings']")[0].click()
    open_warnings = {raised["code"] for raised in summary["findings"] if raised["severity"] == "warning"}
    links = every(page, "#open-warnings a")
    assert len(links) == len(open_warnings) > 0
    assert all(every(page, link.get_dom_attribute("href")) for link in links)


def test_printing_the_page_drops_no_row(page):
    page.execute_script("dispatchEvent(new Event('beforeprint'))")
    [table] = [element for element in every(page, "details.rows") if "constant failure rate" in element.text[:60]]
    assert len(every(table, "tbody tr")) == 101


def test_the_goals_fit_a_phone(browser, results):
    page = opened(browser, results, 360)
    rights = page.execute_script(
        "return [...document.querySelectorAll('#goals td')].map(c => c.getBoundingClientRect().right)"
    )
    assert min(rights) > 0 and max(rights) <= 360


def test_a_table_holds_every_row_and_sorts_by_value(page):
    [table] = [element for element in every(page, ".table") if "Constant failure rates," in element.text[:40]]
    assert len(every(table, "tbody tr")) < 101
    every(shown(page, table), ".tools button")[0].send_keys(Keys.ENTER)
    every(table, "th button")[-1].send_keys(Keys.ENTER)
    fits = page.execute_script(
        "return [...arguments[0].querySelectorAll('td:last-child')].map(c => c.innerText)", table
    )
    assert sum(map(float, fits)) == approx(60 + 0.01 * 5050, rel=0.005)
    assert list(map(float, fits)) == sorted(map(float, fits))


def test_the_search_finds_a_row_that_print_leaves_out(page):
    every(page, ".bar input")[0].send_keys("R37 resistor")
    [hit] = [button for button in every(page, ".hits button") if "Every component's constant" in button.text]
    hit.send_keys(Keys.ENTER)
    rows = every(page.switch_to.active_element, "tbody tr")
    assert [[cell.text for cell in every(row, "td")][:4] for row in rows] == [["R37", "resistor_37", "1", "0.37"]]


def test_the_rows_that_a_search_reveals_stay_in_place(page):
    """The browser tells of an opened table a moment later. New rows then would take away the reader's selection."""
    script = """
        const done = arguments[0], table = [...tables.values()].find(({ holder }) => holder.tagName === "DETAILS");
        const row = table.reveal().querySelector("tbody tr");
        table.holder.addEventListener("toggle", () => done(row.isConnected));
    """
    assert page.execute_async_script(script) is True


def test_a_headline_leads_to_its_explanation_and_its_rows(page):
    [goal] = [button for button in every(page, "#goals button") if button.text.startswith("Useful life")]
    goal.send_keys(Keys.ENTER)
    [dialog] = every(page, "dialog[open]")
    assert "wear-out alone" in dialog.text and "lots.csv, rows 2-61" in dialog.text
    next(button for button in every(dialog, "button") if "Every row" in button.text).send_keys(Keys.ENTER)
    assert len(every(page.switch_to.active_element, "tbody tr")) == 60
    assert LOT in page.switch_to.active_element.text


def test_a_plot_gives_its_values_on_hover_and_by_the_keys(page):
    plot = drawn(page, every(page, "#picture .plot")[0])
    ActionChains(page).move_to_element(every(plot, ".scatterlayer .point")[-1]).perform()
    said = WebDriverWait(page, 10, 0.05).until(lambda _: every(plot, ".hovertext"))[0].get_attribute("textContent")
    assert "Age (years): 5" in said and "Goal: warranty" in said
    plot.send_keys(Keys.ARROW_RIGHT)
    assert "Systems failed" in every(page, "#picture [role=status]")[0].get_attribute("textContent")


def test_the_history_is_shown_as_trends(page):
    [figure] = [element for element in every(page, "figure") if "over the runs" in element.text]
    series = page.execute_script("return arguments[0].data.map(own => own.y)", drawn(page, every(figure, ".plot")[0]))
    assert approx([170.5, 110.5]) in series


@pytest.mark.parametrize("width", [375, 1400])
def test_the_whole_page_fits_fetches_nothing_and_runs_no_text(browser, results, width):
    page = opened(browser, results, width)
    for plot in every(page, ".plot"):
        drawn(page, plot)
    assert page.execute_script("return document.documentElement.scrollWidth") <= width
    assert page.title == "Explored" and not every(page, "img[src=x]")
    texts = page.execute_script("return [...document.querySelectorAll('.plot text')].map(own => own.textContent)")
    assert any(text.startswith("<script>") for text in texts)
    events = (json.loads(entry["message"])["message"] for entry in page.get_log("performance"))
    asked = [event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"]
    assert [url for url in asked if not url.startswith("data:")] == [(results / "report.html").as_uri()]
    assert [entry["message"] for entry in page.get_log("browser")] == []
