import numpy as np
import pandas as pd
import pytest

from swsjax import InputError
from swsjax.io.borehole import read_layers
from swsjax.io.horizons import read_horizon
from swsjax.io.las import read_las
from swsjax.io.picks import read_picks
from swsjax.io.tables import Column, read_table

COLUMNS = {"station": Column("text"), "depth": Column("length"), "time": Column("duration")}
CLEAN = "station,depth,time\nNA,1524.0,0.25\n0012,304.8,1.5\n"


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.txt").write_bytes(text.encode(encoding))
    return tmp_path / "t.txt"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be")),
        (
            "Puits nº 3\r\n\r\nSTATION;Depth;Time\r\nNA;1.524,0;0,25\r\n;;\r\n0012;304,8;1,5\r\n",
            "cp1252",
        ),
        ("# station  depth (ft)  time [ms]\nNA  5000  250\n0012\t1000\t1500\n", "utf-8"),
        ("time_ms\tdepth_km\tstation\tnote\n250\t1.524\tNA\ta b\n1500\t0.3048\t0012\t\n", "utf-8"),
        ('station,depth,time\n,ft,s\nNA,"5,000",0.25\n0012,"1,000",1.5\n', "utf-8"),
    ],
)
def test_ordinary_tables_read_alike(tmp_path, text, encoding):
    rows = read_table(saved(tmp_path, text, encoding), COLUMNS).rows
    assert rows.station.tolist() == ["NA", "0012"]
    np.testing.assert_allclose(rows[["depth", "time"]], [[1524, 0.25], [304.8, 1.5]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("station,depth\nA,1\n", "no column named time"),
        ("station,depth,time\nA,1,5,0,25\n", "line 2: 5 values under 3"),
        ("station\tdepth\ttime\nA\t1,524\t2\n", "decimal comma or grouped"),
        ("station,depth,time\nA,1,2\nB,12 m,2\n", "line 3: depth '12 m'"),
        ("station,depth (furlong),time\nA,1,2\n", "furlong"),
        ("station,depth,time,depth\nA,1,2,3\n", "twice"),
        ("station,depth,time\n", "no rows"),
        ("depth,time,station\n#DIV/0!,1,A\n2,3,B\n", "line 2: depth '#DIV/0!'"),
        ("station,depth,time\nA,1,2\nTotal,1,2\n", "summary row"),
    ],
)
def test_ambiguous_tables_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read_table(saved(tmp_path, text), COLUMNS)


@pytest.mark.parametrize(
    "text",
    [
        "2009-01-21T04:20:10.38Z",
        "2009/01/21 04:20:10.380",
        "21.01.2009 04:20:10,38",
        "1/21/2009 4:20:10.38 AM",
        "21 Jan 2009 04:20:10.38",
        "2009-01-21T06:20:10.38+02:00",
    ],
)
def test_date_spellings(tmp_path, text):
    (pick,) = read_picks(saved(tmp_path, f"station;pick\nA;{text}\n"))
    assert pick.time == pd.Timestamp("2009-01-21T04:20:10.38").value


@pytest.mark.parametrize(
    "text", ["01/02/2009 04:20:10", "2009-01-21", "04:20:10.38", "2009-01-21 04:20:10 CET"]
)
def test_doubtful_dates_are_refused(tmp_path, text):
    with pytest.raises(InputError, match="YYYY-MM-DD"):
        read_picks(saved(tmp_path, f"station;pick\nA;{text}\n"))


def test_values_in_other_units_get_a_question(tmp_path):
    with pytest.raises(InputError, match=r"Is that km/s\?"):
        read_layers(saved(tmp_path, "top,vp,vs,density\n0,1.6,0.56,2050\n"))
    with pytest.raises(InputError, match=r"milliseconds\?"):
        read_horizon(saved(tmp_path, "1 2 1500\n"), None, 2)


def test_real_logs(shared):
    log = read_las(shared / "well-log/F03-02.las")
    assert np.all(np.diff(log.depth) > 0)
    assert np.nanmin(log.curves["GR"]) > 0
    assert read_las(shared / "formats/comma_decimal_mark.las").curves["SFLU"][1] == 123.42
    assert read_las(shared / "formats/sample_2.0_wrapped.las").curves["RHOB"][-1] == 2692.7075
    assert len(read_las(shared / "formats/encodings_cp1252.las").depth) == 3


def test_the_likelier_of_two_aliases_is_taken(tmp_path):
    text = "station,arrival_time,time,phase_type\nA,2020-01-01T00:00:09,2020-01-01T00:00:01,P\n"
    (pick,) = read_picks(saved(tmp_path, text))
    assert (pick.time, pick.is_s) == (pd.Timestamp("2020-01-01T00:00:09").value, False)
