"""The pages of the PDF for buses: a summary, and a sheet for each driver."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from evaccore.exports.pages import Pages
from evaccore.exports.paper import Paper
from evaccore.exports.print_map import RED, PrintMap
from evaccore.orders.buses import Pickup
from evaccore.report import words
from evaccore.transit.result import BusPlan, Trip


@dataclass(frozen=True)
class BusPages:
    pages: Pages
    buses: BusPlan

    def _clock(self, minute: float) -> str:
        return words.clock(self.pages.brief.start, minute)

    def _map(self, paper: Paper, trips: Sequence[Trip], pickups: Sequence[Pickup]) -> None:
        brief, every = self.pages.brief, self.buses.service.pickups
        graph, lonlat = brief.case.graph, brief.streets.node_lonlat
        links = np.concatenate([np.empty(0, dtype=np.int64), *(trip.links for trip in trips)])
        sites = dict.fromkeys(trip.shelter for trip in trips)
        points = [*lonlat[graph.tail[links]], *(lonlat[p.node] for p in pickups)]
        points += [brief.place_of(site) for site in sites]
        if not points:
            return
        sheet = PrintMap(paper.axes(330, 30), brief, [shapely.multipoints(points)])
        sheet.ways(links, "Bus route")
        for pickup in pickups:
            sheet.stop(lonlat[pickup.node], str(every.index(pickup) + 1))
        for site in sites:
            sheet.shelter(site)
        sheet.finish(graph.piece[links])

    def summary(self) -> None:
        buses, service = self.buses, self.buses.service
        paper = self.pages.paper("for planners", "Buses and pick-up points")
        self.pages.verdict(paper)
        for label, (value, note) in buses.headline().items():
            paper.text(f"{label}: {value}. {note}.", 11, 2)
        for warning in buses.warnings:
            paper.text(f"Warning: {warning}", color=RED)
        paper.text(f"{buses.standing} {buses.assumptions}", 8.5)
        used = [
            p for p in service.pickups if service.settings.aim == "carry" or buses.departures(p)
        ]
        self._map(paper, buses.trips, used)
        rows = [("Pick-up point", "By bus", "First bus leaves", "Last bus leaves")]
        for pickup in used:
            at, times = (
                service.pickups.index(pickup),
                list(map(self._clock, buses.departures(pickup))),
            )
            first, last = (times or ["none"])[0], (times or ["none"])[-1]
            rows.append((f"{at + 1}. {pickup.name}", words.people(buses.carried[at]), first, last))
        paper.table(rows)
        loads = zip(service.destinations, buses.loads, buses.brought, strict=True)
        paper.table(
            [
                ("Shelter", "People in all", "By bus", "Capacity"),
                *(
                    (f"{s.label}  {s.name}", words.people(n), words.people(own), words.capacity(s))
                    for s, n, own in loads
                ),
            ]
        )
        paper.close()

    def driver(self, bus: int) -> None:
        brief, service = self.pages.brief, self.buses.service
        trips = [trip for trip in self.buses.trips if trip.bus == bus]
        paper = self.pages.paper("driver's sheet", f"Bus {bus}")
        paper.text(
            f"Leave {service.depot_of(bus - 1)[0]} at {self._clock(trips[0].visits[0].set_off)}, "
            f"if the order is given at {brief.start:%H:%M}. Times are estimates. Nobody has "
            "checked that a bus fits these streets.",
            11,
        )
        places = (visit.call.place for trip in trips for visit in trip.boardings)
        self._map(paper, trips, [p for p in dict.fromkeys(places) if isinstance(p, Pickup)])
        for number, trip in enumerate(trips, 1):
            paper.heading(f"Trip {number}")
            if self.buses.is_late(trip):
                paper.text("This trip is in the zone after the hazard arrives.", color=RED)
            for visit in trip.visits:
                place, people = visit.call.place, words.people(visit.call.people)
                what = f"Set down {people} at {trip.shelter.title}"
                if isinstance(place, Pickup):
                    what = f"Take on {people} at pick-up {service.pickups.index(place) + 1}"
                times = f"{self._clock(visit.arrive)} to {self._clock(visit.leave)}"
                paper.need(50)
                paper.text(f"{times}. {what}, {place.name}.", weight="bold")
                paper.numbered(brief.directions(visit.call.links, place.name), 8)
        paper.close()
