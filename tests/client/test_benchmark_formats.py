import pytest

from tests.client.files import read, refusal, text_file

FLOW = [[("M1", 5), ("M2", 6)], [("M1", 3), ("M2", 4)], [("M1", 1), ("M2", 2)]]
JOB = [[("M1", 5), ("M2", 6)], [("M2", 3), ("M1", 4)], [("M1", 1), ("M2", 2)]]
TAILLARD_FLOW = """number of jobs, number of machines, initial seed, upper bound and lower bound :
          3           2   873654221        1278        1232
processing times :
 5 3 1
 6 4 2
"""
TAILLARD_JOB = """Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound
  3 2 840612802 398197754 1231 1005
Times
 5 6
 3 4
 1 2
Machines
 1 2
 2 1
 1 2
"""
TAILLARD_OPEN = TAILLARD_JOB.replace("Times", "processing times :").replace("Machines\n", "machines :\n")
LAYOUTS = {
    "flow shop in pairs": ("flowshop", "3 2\n0 5 1 6\n0 3 1 4\n0 1 1 2\n", FLOW),
    "flow shop by job": ("flowshop", "3 2\n5 6\n3 4\n1 2\n", FLOW),
    "flow shop by machine": ("flowshop", "3 2\n5 3 1\n6 4 2\n", FLOW),
    "Taillard's flow shop": ("flowshop", TAILLARD_FLOW, FLOW),
    "JSPLIB": ("jobshop", "#+++++\n# instance x03\n# 3x2, by 2 authors\n3 2\n0 5 1 6\n1 3 0 4\n0 1 1 2", JOB),
    "job shop from 1": ("jobshop", "3\t2\r\n1 5 2 6\r\n2 3 1 4\r\n1 1 2 2\r\n\r\n", JOB),
    "Taillard's job shop": ("jobshop", TAILLARD_JOB, JOB),
    "open shop": ("openshop", "3 2\n5 6\n3 4\n1 2\n", FLOW),
    "Taillard's open shop": ("openshop", TAILLARD_OPEN, JOB),
}


def shop(folder, format, text):
    return read(text_file(folder, text, "instance.txt"), format=format)[0].shop


def routes(found):
    return [[(each.machine or each.stage, each.duration) for each in job.operations] for job in found.jobs]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_routes(tmp_path, layout):
    format, text, meant = LAYOUTS[layout]
    found = shop(tmp_path, format, text)
    assert routes(found) == meant
    assert (found.same_sequence, found.jobs[0].any_order) == (format == "flowshop", format == "openshop")


@pytest.mark.parametrize("text", ["1 2 1.5\n2  2 1 5 2 6  1 2 3\n", "1 2\n2  2 0 5 1 6  1 1 3\n"])
def test_a_flexible_job_shop_with_machines_from_1_or_0(tmp_path, text):
    operations = shop(tmp_path, "fjsp", text).jobs[0].operations
    choices = [[(each.machine, each.duration) for each in operation.alternatives] for operation in operations]
    assert choices == [[("M1", 5), ("M2", 6)], [("M2", 3)]]


def test_a_hybrid_flow_shop(tmp_path):
    found = shop(tmp_path, "hybrid-flowshop", "2\n2\n1 3\n5 6\n3 4\n")
    assert routes(found) == [[("S1", 5), ("S2", 6)], [("S1", 3), ("S2", 4)]]
    assert [len(stage.machines) for stage in found.stages] == [1, 3]


def test_of_taillards_instances_in_one_file_the_first_is_read(tmp_path):
    found, warnings = read(text_file(tmp_path, TAILLARD_FLOW + TAILLARD_FLOW.replace("5", "9")), format="flowshop")
    assert routes(found.shop) == FLOW
    assert "line 6: another instance begins here" in warnings


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("jobshop", "2 2\n0 5 1 6\n1 3", "line 3: the file ends where a machine should follow"),
        ("jobshop", "1 2\n0 5 1 6\n1 3", "line 3: more numbers follow"),
        ("jobshop", "1 2\n0 5 7 6", "a machine is 7"),
        ("jobshop", "1 2\n0 5 1 6x", "line 2: '6x' is not a number"),
        ("flowshop", "2 2\n0 5 1 6\n1 3 0 4", "every job visits the machines in their order"),
        ("openshop", "9999999 99999\n1 2", "the file ends"),
        ("jobshops", "1 1\n0 1", "unknown format"),
    ],
)
def test_a_file_that_does_not_fit_its_format_is_refused(tmp_path, format, text, message):
    assert message in refusal(text_file(tmp_path, text), format=format)
