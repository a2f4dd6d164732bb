"""A build from end to end: read, model, merge, store, publish."""

import os
from pathlib import Path

from threadpoolctl import threadpool_limits

from atlas import siting
from atlas.errors import AtlasError
from atlas.grid.plane import DEGREES, Plane
from atlas.grid.region import Region, boundary_region, bounds_region, country_region, projected_bounds_region
from atlas.grid.regular import Grid
from atlas.merge.correction import Correction
from atlas.merge.cross_validation import cross_validate, exclusion_radius, fold_count
from atlas.merge.network import observations_of, validation_pairs
from atlas.modelling import CHUNK_SIDE, GridModel
from atlas.progress import Reporter
from atlas.publish.geotiff import write_geotiffs
from atlas.publish.tables import write_tables
from atlas.quantities import COMPONENTS
from atlas.recipe import GridSection, Recipe
from atlas.sources.inputs import gather_inputs
from atlas.stations.network import read_network
from atlas.store.description import Description
from atlas.store.folder import replacing
from atlas.store.layout import BOOK_FILE, published_files
from atlas.store.reader import StoredAtlas
from atlas.store.writer import write_atlas


def build_atlas(recipe: Recipe, folder: Path, reporter: Reporter) -> None:
    """Build the recipe's atlas. An atlas that is in the folder stays whole until the new one is complete."""
    region = region_of(recipe.grid)
    shape = region.on(plane := plane_of(recipe.grid))
    grid = Grid.covering(shape, recipe.grid.resolution, plane)
    reporter.warn(region.notes)

    with replacing(folder, published_files(recipe.outputs.pdf, recipe.inputs.by_year)) as staging:
        with reporter.stage("Reading stations"):
            network = read_network(recipe.stations)
            places, far_notes = siting.near_region(network.places, region)
            reporter.warn(network.notes + far_notes)

        with reporter.stage("Reading inputs"):
            inputs = gather_inputs(
                recipe.inputs, region, siting.bounds_with(places, grid.bounds_in_degrees(region.shape.centroid.x))
            )
            reporter.warn(inputs.notes)
            reduced, model, station_notes = siting.reduce_in(network, places, inputs)
            reporter.warn(station_notes + siting.years_notes(reduced.years, inputs))

        observations = observations_of(reduced.means, model)
        radius = exclusion_radius(region.area)
        with reporter.stage("Cross-validating", fold_count(observations)) as advance, threadpool_limits(1):
            correction = Correction(observations)
            pairs = validation_pairs(reduced.means, model, cross_validate(observations, radius, advance))

        description = Description(
            title=recipe.title or f"Solar radiation atlas of {region.name}",
            region=region.name,
            resolution=grid.resolution,
            projection=plane.wkt,
            recipe=recipe.model_dump(mode="json", exclude_none=True),
            inputs=inputs.origins,
            station_count=len(observations.lat),
            station_years=reduced.years,
            station_files=network.checksums,
            exclusion_radius=radius,
            covariances={c: k.covariance._asdict() for c, k in zip(COMPONENTS, correction.krigings, strict=True)},
            notes=[note.replace(f"{Path.home()}{os.sep}", f"~{os.sep}") for note in reporter.notes],
        )
        parts = grid.chunks(CHUNK_SIDE)
        coarse = {
            name: (field.values, field.plane) for name, field in inputs.layers.items() if field.is_coarse_for(grid)
        }
        with reporter.stage("Modelling and merging", len(parts)) as advance:
            chunks = GridModel(shape, inputs, correction).chunks(parts)
            write_atlas(staging, description, grid, region.shape, pairs, coarse, chunks, advance)

        with StoredAtlas(staging) as atlas:
            write_tables(atlas, network.findings.table(), staging)
            write_geotiffs(atlas, staging, reporter)
            if recipe.outputs.pdf:
                from atlas.publish.book import write_book  # cartopy is slow to import

                write_book(atlas, staging / BOOK_FILE, reporter)


def region_of(settings: GridSection) -> Region:
    if settings.country is not None:
        return country_region(settings.country, far_territories=settings.far_territories)
    if settings.boundary is not None:
        return boundary_region(settings.boundary)
    assert settings.bounds is not None
    if (plane := plane_of(settings)).projected and max(map(abs, settings.bounds)) > 360:
        return projected_bounds_region(settings.bounds, plane)
    return bounds_region(*settings.bounds)


def plane_of(settings: GridSection) -> Plane:
    plane = DEGREES if settings.crs is None else Plane.of(settings.crs)
    if plane.projected and plane.crs.axis_info[0].unit_name != "metre":
        raise AtlasError(f"{plane.crs.name} is not in metres. Choose a crs that is.")
    return plane
