"""A build from end to end: read, model, merge, store, publish."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from atlas.grid.regular import Grid
from atlas.merge.correction import Correction
from atlas.merge.cross_validation import cross_validate, exclusion_radius, fold_count, stations_alone, yearly_shares
from atlas.merge.station_table import observations_of, paired
from atlas.progress import Reporter
from atlas.publish.gis.cog import small_gdal_cache
from atlas.publish.gis.geotiff import geotiff_writers
from atlas.publish.tables import write_tables
from atlas.quantities import COMPONENTS
from atlas.recipe import Recipe
from atlas.sources.aeronet import read_aeronet
from atlas.sources.inputs import gather_inputs
from atlas.stations.network import read_network
from atlas.steps import network as siting
from atlas.steps.chunks import GridModel
from atlas.steps.first_guess import Model, reference_of
from atlas.steps.map_features import features_of, regions_within, renumbered
from atlas.steps.schedulers import Threads, scheduler_at
from atlas.steps.site_climates import climates_from
from atlas.steps.station_records import gather, with_modelled_light
from atlas.store.description import Description
from atlas.store.features import Features
from atlas.store.folder import replacing
from atlas.store.layout import BOOK_FILE, CHUNKS_FOLDER, published_files
from atlas.store.netcdf import write_atlas
from atlas.store.stored_atlas import StoredAtlas


def build_atlas(recipe: Recipe, folder: Path, reporter: Reporter, threads: Threads, cluster: str | None = None) -> None:
    """Build the recipe's atlas. An atlas that is in the folder stays whole until the new one is complete."""
    region = siting.region_of(recipe.grid)
    shape = region.on(plane := siting.plane_of(recipe.grid))
    grid = Grid.covering(shape, recipe.grid.resolution, plane)
    parts = renumbered(regions_within(recipe.grid.boundary), region.shape) if recipe.grid.boundary else {}
    features, feature_notes = features_of(recipe.maps, region.shape, Features(parts))
    reporter.warn([*region.notes, *feature_notes])

    with (
        scheduler_at(cluster, threads, folder, reporter) as scheduler,
        replacing(folder, published_files(recipe.outputs.pdf, recipe.inputs.by_year), spent=CHUNKS_FOLDER) as staging,
    ):
        with reporter.stage("Reading stations"):
            found = gather(recipe.stations)
            places, far_notes = siting.near_region(found.places, region)
            depths = (
                siting.photometers_near(read_aeronet(recipe.model.aeronet), region) if recipe.model.aeronet else None
            )

        with reporter.stage("Reading inputs"):
            bounds = siting.bounds_with(pd.concat([places, depths]), grid.bounds_in_degrees(region.shape.centroid.x))
            inputs = gather_inputs(recipe.inputs, region, bounds, recipe.reference)
            inputs = replace(inputs, for_pv="pv" in recipe.layers.make)
            reporter.warn(inputs.notes)
            model = Model.of(recipe) if depths is None else Model.of(recipe).with_aeronet(depths, inputs)

        with reporter.stage("Checking stations"):
            network = read_network(
                with_modelled_light(
                    found, lambda own: climates_from(inputs, model, places[places.index.isin(own.index)], "atlas")
                )
            )
            del found  # series of minutes take gigabytes
            reporter.warn(network.notes + far_notes)
            reduced, cells, station_notes = siting.reduce_in(network, places, inputs, model)
            reporter.warn(station_notes + siting.years_notes(reduced.years, inputs))

        first_guess = model.first_guess(cells)
        observations = observations_of(reduced.means, model.sites(cells, first_guess), first_guess)
        if recipe.merge.aerosol_from_dni:
            observations = replace(observations, response=siting.aerosol_response(observations, model, cells))
        radius = recipe.merge.exclusion_radius or exclusion_radius(region.area)
        with reporter.stage("Cross-validating", fold_count(observations)) as advance, threadpool_limits(1):
            correction, left_out = Correction(observations), cross_validate(observations, radius, advance)
            pairs = paired(
                reduced.means,
                model=first_guess,
                cross_validated=left_out.values,
                cross_validated_uncertainty=left_out.uncertainty,
                stations_alone=stations_alone(observations, radius),
                reference=reference_of(cells, first_guess),
            )

        description = Description(
            title=recipe.title or f"Solar radiation atlas of {region.name}",
            region=region.name,
            resolution=grid.resolution,
            projection=plane.wkt,
            recipe=recipe.model_dump(mode="json", exclude_none=True),
            inputs=inputs.origins,
            calibration=model.calibration._asdict(),
            station_count=observations.count,
            station_years=reduced.years,
            station_files=network.checksums,
            exclusion_radius=radius,
            covariances={
                c: k.kriging.covariance._asdict() for c, k in zip(COMPONENTS, correction.krigings, strict=True)
            },
            notes=[note.replace(f"{Path.home()}{os.sep}", f"~{os.sep}") for note in reporter.notes],
        )
        gridded = GridModel(
            grid, shape, inputs, model, correction, yearly_shares(observations, left_out), recipe.layers
        )
        chunks = gridded.compute(folder / CHUNKS_FOLDER, recipe.model_dump_json(), scheduler, reporter)

        coarse = {name: (field.values, field.plane) for name, field in gridded.coarse_inputs.items()}
        writers: list[Callable[[], None]] = [
            partial(write_atlas, staging, description, region.shape, pairs, coarse, chunks),
            *geotiff_writers(chunks, description, staging),
        ]
        with reporter.stage("Writing the grids", len(writers)) as advance, small_gdal_cache():
            threads.run(lambda write: write(), writers, advance)

        features.write(staging)
        with StoredAtlas(staging) as atlas:
            write_tables(atlas, network.findings.table(), staging)
            if recipe.outputs.pdf:
                from atlas.publish.book.chapters import write_book  # Matplotlib is slow to import
                from atlas.publish.pages.edition import Edition

                write_book(Edition.as_built(atlas), staging / BOOK_FILE, reporter)
