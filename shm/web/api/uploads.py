"""POST /api/v1/assess and /channels: a record that a user has, assessed and not stored."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import APIRouter, File, UploadFile
from pydantic import BaseModel, ConfigDict, Field, create_model

from shm.assessment.validation import Validation, validate
from shm.assessment.verdict import assess
from shm.config.buildings import StructureName
from shm.config.settings import Settings
from shm.errors import InputError
from shm.formats.choice import split_choice
from shm.formats.floors import parse_floors, with_floors
from shm.formats.listing import ListedChannel, channels_of
from shm.formats.reader import parse_record
from shm.formats.seismic import miniseed, stationxml
from shm.formats.source import Source
from shm.motion.placing import placed
from shm.motion.record import Record
from shm.results.assessment import Assessment
from shm.results.damage import DamageScale
from shm.store.entries import Page
from shm.structures.parameters import Parameter
from shm.structures.protocol import Building
from shm.structures.registry import DEFAULT_STRUCTURE, make_building, parameters, takes
from shm.structures.uncertainty import Uncertainty
from shm.web.access.limits import require_modest
from shm.web.responses import Json, problems


def _kind(own: Parameter) -> Any:
    whole = Annotated[int, Field(ge=own.span[0], le=own.span[1])]
    return {"whole": whole, "flag": bool, "text": str}.get(own.form, float) | None


_keys: dict[str, Any] = {name: (_kind(own), None) for name, own in parameters().items() if own.help}
if TYPE_CHECKING:
    _Described = BaseModel
else:
    _Described = create_model("_Described", **_keys)


class Upload(_Described):
    """A record, and either a configured ``building`` or the values that describe one."""

    # A misspelt parameter must not fall back to a default.
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    files: list[UploadFile] = Field(min_length=1, max_length=32)
    base: list[str] = Field(
        default=[],
        max_length=32,
        description="A file of the base, with its channels, as in all.v1@8+12. Default: those of no floor.",
    )
    floor: list[str] = Field(
        default=[],
        max_length=32,
        description="Which files are an upper floor's, as in 6=x.txt,y.txt or 6=all.v1@3+10.",
    )
    unit: str | None = Field(default=None, description="Of acceleration, if the files do not say.")
    dt: float | None = Field(default=None, description="The time step [s], if the files do not say.")
    processed: bool = Field(default=False, description="Already corrected, so not to be filtered again.")
    building: str | None = Field(default=None, description="The id of a configured building.")
    structure: StructureName = DEFAULT_STRUCTURE
    damage_thresholds: str | None = Field(default=None, description="The name of a preset.")


class Unlisted(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    files: list[UploadFile] = Field(min_length=1, max_length=32, description="A file, and any StationXML.")
    unit: str | None = None
    dt: float | None = None


@dataclass(frozen=True)
class Assessed:
    assessment: Assessment
    validation: Validation


def upload_routes(settings: Settings) -> APIRouter:
    router = APIRouter(tags=["records"])

    # Not async, so FastAPI runs it on a worker thread.
    @router.post("/assess", response_model=Assessed, responses=problems(400, 413, 422, 429))
    def assess_upload(upload: Annotated[Upload, File()]) -> Json:
        """Assess a building under a record, and set the formula beside the time-history."""
        assessment, _ = assessed_record(upload, settings)
        return Json(Assessed(assessment, validate(assessment)))

    @router.post("/channels", response_model=Page[ListedChannel], responses=problems(400, 413, 422, 429))
    def list_channels(upload: Annotated[Unlisted, File()]) -> Json:
        """A record's channels, with the numbers by which `base` and `floor` choose them."""
        return Json(Page(listed_channels(upload), None))

    return router


def listed_channels(upload: Unlisted) -> list[ListedChannel]:
    return channels_of(parse_record(_sources(upload.files), unit=upload.unit, dt=upload.dt))


def _sources(files: list[UploadFile]) -> list[Source]:
    return [Source(file.filename or "upload", file.file.read()) for file in files]


def assessed_record(upload: Upload, settings: Settings) -> tuple[Assessment, Record]:
    building, scale, uncertainty = _structure(upload, settings)
    record = placed(_record(upload), building.storeys)
    require_modest(record, building)
    return replace(assess(record, building, scale, uncertainty), building=upload.building), record


def _record(upload: Upload) -> Record:
    """Unless ``base`` names its files, those that no floor names are the base."""
    files = _sources(upload.files)
    stations = [file for file in files if stationxml.recognises(file)]  # each floor may need them
    floors = parse_floors([text for text in upload.floor if text], "floor")
    upstairs = {text: _named(files, text, "floor") for texts in floors.values() for text in texts}
    base = [_named(files, text, "base") for text in upload.base if text]
    used = {source.name for source in (*base, *upstairs.values())}
    others = [file for file in files if file.name not in used and file not in stations]
    if base and others:
        raise InputError(f"base: neither it nor a floor names {others[0].name!r}; name it, or leave it out")
    if not base and not others and not floors:
        others = files
    if not base and not others:
        raise InputError(
            "floor: every file is an upper floor's; upload the base's too, "
            "or give its channels as base, like FILE@1+2"
        )

    def parse(own: list[Source]) -> Record:
        shared = [file for file in stations if file.name not in {each.name for each in own}]
        shared *= any(map(miniseed.recognises, own))
        return parse_record([*own, *shared], unit=upload.unit, dt=upload.dt, processed=upload.processed)

    return with_floors(parse(base or others), floors, lambda texts: parse([upstairs[text] for text in texts]))


def _named(files: list[Source], text: str, field: str) -> Source:
    name, chosen = split_choice(text, {file.name for file in files}.__contains__)
    found = [file for file in files if file.name == name]
    if len(found) != 1:
        raise InputError(f"{field}: {len(found)} of the files are named {name!r}; upload one with that name")
    return replace(found[0], chosen=chosen)


def _structure(upload: Upload, settings: Settings) -> tuple[Building, DamageScale | None, Uncertainty | None]:
    given = upload.model_dump(include=set(_keys), exclude_none=True)
    scale = DamageScale.preset(upload.damage_thresholds) if upload.damage_thresholds else None
    if upload.building is not None:
        if given:
            raise InputError(f"give either building or {', '.join(given)}, not both")
        configured = settings.building(upload.building)
        return configured.model, scale or configured.scale, configured.spread
    if upload.structure == DEFAULT_STRUCTURE and not given:
        raise InputError("give building, or storeys with yield_coefficient or yield_period")
    defaults = {"country": settings.country} if takes(upload.structure, "country") else {}
    return make_building(upload.structure, defaults | given), scale, None
