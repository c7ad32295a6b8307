"""Which column plays which role: the one that an option names, or else the one that the evidence favours."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from wearout.profiles.carried import CARRIED, ROLE_OF_COLUMN, Carried
from wearout.profiles.columns import combining, evidence, vocabulary, wanted
from wearout.profiles.columns.headings import Heading, listed, named
from wearout.profiles.columns.sample import Sample
from wearout.profiles.columns.vocabulary import Rank
from wearout.profiles.errors import ProfileError
from wearout.profiles.needs import Needs, Wanted
from wearout.profiles.options import ReadOptions

Group = list[Heading]
"""The columns that make up one quantity: mostly one, or else components, phases or the terms of a sum."""

_MOST_CANDIDATES = 8
_BESIDE_ANY = ("reactive", "ambient", "coolant")
"""These are read beside any main quantity if they are named. The others would make another kind of
profile."""
_DECISIVE = ("power", "current", "torque", "shaft_speed", "speed")
"""The wrong column for one of these changes the whole result, so a tie between two is the user's to
settle."""
_OF_ONE_MACHINE = {"torque": "shaft_speed", "shaft_speed": "torque"}


@dataclass
class Roles:
    columns: dict[str, Group] = field(default_factory=dict)
    """The chosen columns by their role, with the main quantity first."""
    remarks: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """Graver remarks, on columns that were left out although they may matter."""
    wanted: dict[str, Carried] = field(default_factory=dict)
    """A description of each role that the study has asked for by name."""
    if_fast: str = ""
    """A question to ask if the step proves to be under a minute, as a vehicle's or a machine's would."""
    if_coarse: str = ""
    """A doubt to raise if the step proves to be a minute or more."""


def ranked(found: list[Heading], rank: Callable[[Heading], Rank]) -> list[Heading]:
    """List the headings that fit, the likeliest first, and equals from left to right."""
    ranks = {heading: value for heading in found if (value := rank(heading)) is not None}
    return sorted(ranks, key=ranks.__getitem__, reverse=True)


class Chooser:
    """Chooses among a table's headings, less those of time.

    `shortlist` names the columns worth sampling, and `choose` then decides with that sample at hand.
    """

    _sample: Sample

    def __init__(self, found: list[Heading], options: ReadOptions, where: str, needs: Needs) -> None:
        self._found, self._options, self._where, self._needs = found, options, where, needs
        self._roles = Roles()
        self._about_wind = bool(options.column("wind_std") or options.unit("wind") or options.hub_height_m)
        self._named = {
            key: self._look_up(key, name)
            for key in CARRIED
            if (name := options.column(key)) is not None and name != "none"
        }
        taken = [heading.index for group in self._named.values() for heading in group]
        if twice := [heading for heading in found if taken.count(heading.index) > 1]:
            keys = " and ".join(f"profile.{key}" for key, those in self._named.items() if twice[0] in those)
            raise ProfileError(
                f"{where}: {keys} name the same column, {twice[0].label!r}. Give each its own."
            )
        self._wanted: dict[str, Wanted] = {}
        for each in needs.wanted:
            self._ask_for(each)
        taken = [heading.index for group in self._named.values() for heading in group]
        self._free = [heading for heading in found if heading.index not in taken]

    def _question(self, key: str | None, cause: str, choices: Sequence[Heading] = ()) -> ProfileError:
        labels = [heading.label for heading in choices or self._found]
        return ProfileError(f"{self._where}: {cause}", key=key, choices=labels)

    def _it_has(self) -> str:
        return f"It has {listed(self._found) or 'only time stamps'}."

    def _look_up(self, key: str, name: str) -> Group:
        if key != "wind":
            return combining.named_terms(self._found, name, f"profile.{key}", self._where)
        pair = [heading for heading in self._found if heading.label in map(str.strip, name.split(","))]
        if len(pair) == 2 and all(heading.label != name for heading in self._found):
            return pair
        heading = named(self._found, name, "profile.wind", self._where)
        partner = combining.partner(heading, self._found)
        return [heading, partner] if partner else [heading]

    def _ask_for(self, column: Wanted) -> None:
        """Find a wanted column. One that `CARRIED` knows keeps its role, with that role's keys and words."""
        role = ROLE_OF_COLUMN.get(column.name, f"column {column.name}")
        key = column.key or (f"profile.{role}" if role in CARRIED else None)
        if column.column:
            group = combining.named_terms(self._found, column.column, key or "the study", self._where)
        elif role in self._named:
            group = self._named[role]
        else:
            group = wanted.matches(column.name, self._found)
            if not group and column.required and role in CARRIED:
                group = ranked(self._found, lambda heading: vocabulary.rank(role, heading))[:1]
            remedy = f"Name one with {key}." if key else f"Call one of them {column.name}."
            if len(group) > 1:
                cause = f"{listed(group)} could each be {column.name}. {remedy}"
                raise self._question(key, cause, group)
            if not group and column.required:
                cause = f"no column is recognisable as {column.name}, which this study needs."
                raise self._question(key, f"{cause} {remedy} {self._it_has()}")
        if group:
            self._wanted[role] = column
            self._named[role] = [wanted.with_own_unit(heading, column.name) for heading in group]
            self._roles.wanted[role] = CARRIED.get(role) or wanted.carried_as(column.name)

    def _winds(self) -> list[Group]:
        pairs = {
            heading: partner
            for heading in self._free
            if (axis := vocabulary.component(heading)) and axis[0] == "u"
            if (partner := combining.partner(heading, self._free))
        }
        wanted_m = self._options.wind_height_m or self._options.hub_height_m

        def rank(heading: Heading) -> Rank:
            if heading in pairs:
                nearness = vocabulary.nearness(heading, wanted_m)
                return (True, bool(nearness), nearness, -1)
            return None if heading in pairs.values() else vocabulary.wind(heading, wanted_m)

        winds = ranked(self._free, rank)
        if not self._about_wind and any(map(vocabulary.is_of_travel, self._found)):
            winds = [heading for heading in winds if heading in pairs or vocabulary.says_wind(heading, [])]
        return [[heading, pairs[heading]] if heading in pairs else [heading] for heading in winds]

    def _rank(self, key: str, heading: Heading) -> Rank:
        if key == "wind_std":
            wind = self._roles.columns.get("wind")
            return vocabulary.wind_std(heading, wind[0]) if wind else None
        if key == "reactive" and vocabulary.is_transistors_loss(heading, self._found):
            return None
        rank, mate = vocabulary.rank(key, heading), _OF_ONE_MACHINE.get(key, "")
        if rank is None or not (other := self._roles.columns.get(mate) or self._named.get(mate)):
            return rank
        own, theirs = vocabulary.machine_marks(heading), vocabulary.machine_marks(other[0])
        return None if own and theirs and own != theirs else (own == theirs, *rank)

    def _candidates(self, key: str) -> list[Group]:
        """List the groups that could play a role, the likeliest first, by their headings alone."""
        if key in self._named:
            return [self._named[key]]
        if self._options.column(key) == "none" or (key == "speed" and vocabulary.is_of_weather(self._found)):
            return []
        if key == "wind":
            return self._winds()[:_MOST_CANDIDATES]
        fitting = ranked(self._free, lambda heading: self._rank(key, heading))
        if key not in ("power", "reactive"):
            return [[heading] for heading in fitting[:_MOST_CANDIDATES]]
        groups = (tuple(combining.whole_power(heading, fitting)) for heading in fitting[:_MOST_CANDIDATES])
        return [list(group) for group in dict.fromkeys(groups)]

    def _filled(self, key: str) -> list[Group]:
        """List those of the candidates that hold readings."""
        return [group for group in self._candidates(key) if self._has_readings(group)]

    def _has_readings(self, group: Group) -> bool:
        one_will_do = vocabulary.battery_sign(group[0])
        return (any if one_will_do else all)(map(self._sample.filled, group))

    def shortlist(self) -> list[Heading]:
        """List every column that `choose` may ask about."""
        found = [h for key in (*CARRIED, *self._wanted) for group in self._candidates(key) for h in group]
        for wind, *_ in self._candidates("wind"):
            found += [heading for heading in self._free if vocabulary.wind_std(heading, wind)]
        found += [h for h in self._free if any(vocabulary.rank(key, h) for key in _OF_ONE_MACHINE)]
        return found + self._free if len(self._free) <= 4 else found

    def _plausible(self, key: str) -> list[Group]:
        """List the candidates that the sample does not speak against, and say why better ones fell out."""
        roles, plausible = self._roles, list[Group]()
        # The diffuse light on a level plane serves twice, as it is also a term of the global irradiance.
        used = {
            h.index for role, group in roles.columns.items() for h in group if (role, key) != ("ghi", "dhi")
        }
        main, noun = next(iter(roles.columns), key), CARRIED[key].noun
        for group in self._candidates(key):
            if group[0].index in used:
                continue
            if not self._has_readings(group):
                why, sentences = "it holds no readings", roles.remarks
            elif doubt := evidence.against_role(key, group[0], self._sample, main, self._needs):
                why, sentences = f"{doubt}. To use it all the same, name it in profile.{key}", roles.doubts
            else:
                plausible.append(group)
                continue
            if not plausible:
                sentences.append(f"Passed over {listed(group)} as {noun}: {why}.")
        return plausible

    def _take(self, key: str) -> None:
        roles = self._roles
        if key in self._named:
            roles.columns[key] = self._named[key]
            return
        if not (usable := self._plausible(key)):
            return
        carried, best, others = CARRIED[key], usable[0], [group[0] for group in usable[1:]]
        tied = [other for other in others if self._rank(key, other) == self._rank(key, best[0])]
        if key in _DECISIVE and any(evidence.differ(best[0], other, self._sample) for other in tied):
            cause = f"{listed([best[0], *tied])} are equally likely to be the {carried.noun}, and differ."
            raise self._question(f"profile.{key}", f"{cause} Name one with profile.{key}.", [best[0], *tied])
        roles.columns[key] = best
        took = f"Took {listed(best)} as {carried.noun}"
        if len(best) > 1 and key in ("power", "reactive"):
            how = "discharging less charging" if best[1].sign < 0 else "the sum of three phases"
            roles.remarks.append(f"{took}: {how}. profile.{key} names another.")
        elif others:
            roles.remarks.append(f"{took}, not {listed(others, 3)}. profile.{key} names another.")
        elif key == "ambient" and not vocabulary.says_ambient(best[0]):
            roles.remarks.append(
                f"{took}, by its unit or a part of its name. If it is not, give profile.ambient or "
                "profile.ambient_c."
            )
        elif carried.words and best[0].label != carried.column:
            roles.remarks.append(f'{took}. If it is not, set profile.{key} to "none".')

    def _first_of(self, leads: Sequence[str]) -> str:
        for key in leads:
            if self._filled(key):
                return key
        nouns = " or ".join(CARRIED[key].noun for key in leads)
        keys = " or ".join(f"profile.{key}" for key in leads)
        raise self._question(
            f"profile.{leads[0]}",
            f"no column is recognisable as {nouns}, which this study needs. Name one with {keys}. "
            f"{self._it_has()}",
        )

    def _main_by_content(self) -> str | None:
        """Tell from the columns alone what kind of profile the table is."""
        options, winds = self._options, self._filled("wind")
        powers = [group[0] for group in self._filled("power")]
        motion = [key for key in ("current", "torque", "speed") if self._filled(key)]
        if "speed" in motion and "torque" in motion and not self._filled("shaft_speed"):
            motion.remove("torque")
        if powers and winds:
            # In a weather file a bare P is the pressure.
            doubtful = powers[0].only("p") and not (powers[0].unit or options.unit("power"))
            return "wind" if doubtful or self._about_wind or vocabulary.is_forecast(powers[0]) else "power"
        if powers and not (motion and vocabulary.is_side_load(powers[0])):
            return "power"
        if winds or powers:
            return "wind" if winds else motion[0]
        for key in ("power", "wind"):
            if empty := self._candidates(key):
                self._named[key] = empty[0]
                return key
        only = [heading for heading in self._free if len(self._free) <= 4 and self._sample.filled(heading)]
        only = [h for h in only if not h.unit and all(vocabulary.rank(key, h) is None for key in CARRIED)]
        if len(only) == 1 and (options.unit("power") or options.unit("wind")):
            key = "wind" if options.unit("wind") else "power"
            self._named[key] = only
            return key
        if "reactive" in self._named or self._filled("reactive"):
            return "reactive"
        return next(iter([*motion, *self._wanted]), None)

    def _main_key(self) -> str:
        for key in ("wind", "power", "current", "torque", "speed"):
            if key in self._named and (key not in self._wanted or self._options.column(key)):
                return key
        if self._needs.leads or self._options.unit("speed"):
            return self._first_of(self._needs.leads or ["speed"])
        if main := self._main_by_content():
            return main
        cause = "no column is recognisable as power or wind speed."
        cause += f" Name one with profile.power or profile.wind. {self._it_has()}"
        if any(each.kind.startswith("irradiance") or each.has("ghi|poa|irradiance") for each in self._found):
            cause += " To take its irradiance, give the study a [pv] table, or `wearout inspect` its --sun."
        raise self._question("profile.power", cause)

    def _explain_main(self, main: str) -> None:
        """Say which other kind of profile the table could have been."""
        roles = self._roles
        if main == "power" and (winds := self._filled("wind")):
            roles.if_coarse = (
                "The file has the wind's speed too. If the power is a wind turbine's, its means hide the "
                "gusts, and can understate the chips' damage several times over. Set profile.wind = "
                f"{','.join(each.label for each in winds[0])!r} to run on the wind, with its gusts "
                "regenerated."
            )
        if main == "wind":
            speed, *others = roles.columns["wind"]
            if not (
                self._about_wind or others or main in self._named or vocabulary.says_wind(speed, self._found)
            ):
                roles.if_fast = (
                    f"{self._where}: nothing says that {speed.label!r} is the speed of the wind, and not of "
                    "a vehicle or a machine. If it is, name it in profile.wind. A vehicle's needs a study "
                    "with [vehicle], or its name in profile.speed."
                )
                roles.remarks.append(
                    f"Took {speed.label!r} as wind speed, although its name does not say so."
                )
            if "wind" not in self._named and (powers := self._filled("power")):
                roles.remarks.append(f"Took the wind, not {listed(powers[0])}. profile.power names a power.")
            if self._options.column("power") and "power" in self._named:
                roles.remarks.append("profile.wind makes this a wind profile, so profile.power is not used.")
        elif main == "power" and "power" not in self._named:
            for key in ("wind", "speed"):
                if unused := self._candidates(key):
                    roles.remarks.append(
                        f"Took the power {listed(roles.columns[main])} before the {CARRIED[key].noun} "
                        f"{listed(unused[0])}. Name that in profile.{key} to use it instead."
                    )
                    break

    def _take_main(self) -> str:
        self._take(main := self._main_key())
        if main not in self._roles.columns:
            raise self._question(f"profile.{main}", " ".join(self._roles.doubts))
        self._explain_main(main)
        return main

    def _take_ambient(self) -> None:
        constant_c, remarks = self._options.ambient_c, self._roles.remarks
        if constant_c is None or "ambient" in self._named:
            self._take("ambient")
            if constant_c is not None:
                remarks.append("profile.ambient names a column, so profile.ambient_c is not used.")
        elif unused := self._candidates("ambient"):
            remarks.append(f"Took profile.ambient_c = {constant_c:g} °C, not the column {listed(unused[0])}.")

    def _is_read_beside(self, key: str, main: str) -> bool:
        carried = CARRIED[key]
        if key == "humidity":
            return self._needs.humidity or key in self._named
        if carried.beside is None or main in carried.beside:
            return True
        asked = key in self._named or any(heading.label == carried.column for heading in self._free)
        return asked and key in _BESIDE_ANY

    def choose(self, sample: Sample) -> Roles:
        self._sample, roles = sample, self._roles
        if main := next((role for role, each in self._wanted.items() if each.main), ""):
            self._take(main)
        else:
            main = self._take_main()
        for key, carried in CARRIED.items():
            if key == "ambient":
                self._take_ambient()
            elif key not in roles.columns and self._is_read_beside(key, main):
                self._take(key)
                akin = [heading for heading in self._free if carried.akin and heading.has(carried.akin)]
                if akin and key not in roles.columns and self._options.column(key) is None:
                    roles.doubts.append(
                        f"No column was taken as {carried.noun}, so {listed(akin, 3)} has no effect. Give "
                        f'a {carried.noun} in profile.{key}, or set that key to "none".'
                    )
        for key in self._wanted:
            self._take(key)
        if (
            "humidity" in roles.columns
            and "ambient" not in roles.columns
            and (air := self._filled("ambient"))
        ):
            roles.columns["recorded_air"] = air[0]
        return roles
