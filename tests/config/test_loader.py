import pytest

from shm import InputError
from shm.config.loader import load_settings

HALL = '[[buildings]]\nid = "hall"\nstoreys = 3\nyield_period = 0.7\n'
ANNEX = HALL + '[[buildings]]\nid = "annex"\nstoreys = 7\nyield_coefficient = 0.4\n'


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "shm.toml").write_text(text, encoding)
        return load_settings(tmp_path / "shm.toml")

    return load


def test_data_dir_is_relative_to_the_file(load, tmp_path):
    assert load("").data_dir == tmp_path / "data"
    assert load(f"data_dir = '{tmp_path.parent}'").data_dir == tmp_path.parent


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_building_is_read_however_the_file_was_saved(load, encoding):
    text = ANNEX + 'name = "別館"\nyield_drift = 0.01\ndamage_thresholds = "hazus-c1m-high"'
    annex = load(text, encoding).building("annex")
    assert (annex.name, annex.scale.slight) == ("別館", 0.0033)
    assert annex.model.system().yield_displacement == pytest.approx(0.165)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            ANNEX.replace("storeys = 7", "stories = 7"),
            "buildings[1] (annex).stories: unknown key; did you mean storeys?",
        ),
        (ANNEX.replace("storeys = 7", ""), "buildings[1] (annex).storeys is required"),
        (ANNEX.replace("7\ny", '"7"\ny'), "buildings[1] (annex).storeys: give a whole number"),
        (ANNEX.replace("= 7", "= 0"), "buildings[1] (annex).storeys is 0; give a value from 1 to 100"),
        (ANNEX.replace("0.4", '{x = 0.4, y = "a"}'), "(annex).yield_coefficient.y: give a number"),
        (ANNEX.replace("0.4", "nan"), "(annex).yield_coefficient: it must be a finite number"),
        (ANNEX.replace("annex", "an nex"), ".id: use only letters, digits"),
        (ANNEX.replace("annex", "hall"), "shm.toml: buildings: the id 'hall' is used 2 times"),
        (ANNEX + "yield_period = 1", "(annex): give exactly one of yield_coefficient and yield_period"),
        (ANNEX + "yield_drift = 150", "(annex).yield_drift is 150"),
        (ANNEX + "yield_drift = 1/150", "line 9"),
        (ANNEX + 'storey_height = [3, "3"]', "(annex).storey_height[1]: give a number"),
        (ANNEX + 'structure = "adobe"', "(annex).structure: it must be 'rc'"),
        (ANNEX + 'sensors = [{id = "a", flor = 0}]', "sensors[0] (a).flor: unknown key; did you mean floor?"),
        (ANNEX + 'sensors = [{id = "a", floor = 7}]', "(annex).sensors: none has floor = 0"),
        (ANNEX + 'damage_thresholds = "hazus"', "(annex).damage_thresholds: 'hazus' is not a preset"),
        (ANNEX + "damage_thresholds = {slight = 0.01}", "damage_thresholds.moderate: this key is required"),
        (
            ANNEX + "damage_thresholds = {sligt = 0.01}",
            "damage_thresholds.sligt: unknown key; did you mean slight?",
        ),
        (
            ANNEX + "damage_thresholds = {slight = 0.5, moderate = 1, severe = 2, collapse = 3}",
            "(1% is 0.01)",
        ),
        ('[buildings]\nid = "a"', "buildings: write each as [[buildings]]"),
        ("[http]\nport = 80000", "http.port: it must be less than or equal to 65535"),
        ("[http]\ncolour = 1", "http.colour: unknown key; this table takes host, port"),
        ("[influx]", "influx: unknown key; did you mean influxdb?"),
        ("data_dir = 1", "data_dir: give a path"),
    ],
)
def test_a_mistake_names_the_file_and_the_key(load, text, message):
    with pytest.raises(InputError, match=r"shm\.toml: ") as caught:
        load(text)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[mqtt]\npassword = "hunter2"', "SHM_MQTT_PASSWORD"),
        ('[mqtt]\nurl = "mqtt://me:hunter2@127.0.0.1"', "SHM_MQTT_PASSWORD"),
        ('[influxdb]\ntoken = "hunter2"', "SHM_INFLUXDB_TOKEN"),
        ('[influxdb]\nurl = "http://me:hunter2"', "influxdb.url"),
        ("[influxdb]\ntoken = hunter2", "line 2"),
        ('[[alerts]]\nwebhook = ["hunter2"]', r"alerts\[0\].webhook"),
    ],
)
def test_a_secret_is_never_repeated(load, text, message):
    with pytest.raises(InputError, match=message) as caught:
        load(text)
    assert "hunter2" not in str(caught.value)


def test_a_legacy_encoding_is_refused_with_its_line(load):
    with pytest.raises(InputError, match="line 9: this is not UTF-8"):
        load(ANNEX + 'name = "別館"', "shift_jis")


def test_a_missing_file_points_to_init(tmp_path):
    with pytest.raises(InputError, match="shm init"):
        load_settings(tmp_path / "shm.toml")
