"""Random process plants, and their truth from the paper's model, with a variable for each material in each facility."""

from tests.linear_reference import least_weighted_sum, new_model


def random_plant(rng, stages, facilities):
    plant = {"stages": []}
    for place in range(stages):
        recipe = {f"material {n}": round(rng.uniform(0.01, 0.4), 4) for n in range(rng.randint(place == 0, 3))}
        vessels = [
            {"id": f"F{place}-{n}", "capacity": rng.randint(10, 900), "unit_cost": rng.randint(0, 300) / 100}
            for n in range(rng.randint(1, facilities))
        ]
        plant["stages"].append({"id": f"S{place}", "recipe": recipe, "facilities": vessels})
    low, high = sorted(rng.randint(0, 900) for _ in range(2))
    return plant | rng.choice([{"full_capacity": True}, {"min_output": low}, {"min_output": low, "max_output": high}])


def best_score(plant, objectives):
    model, metrics, output = _model(plant)
    if plant.get("full_capacity"):
        model.Maximize(output)
        assert model.Solve() == model.OPTIMAL
        model.Add(output >= model.Objective().Value() * (1 - 1e-11))
    return least_weighted_sum(model, metrics, objectives)


def _model(plant):
    model, cost, utilization, arriving = new_model(), 0, 0, None
    for stage in plant["stages"]:
        bases, loads = [], []
        for facility in stage["facilities"]:
            bases.append(model.NumVar(0, model.infinity(), ""))
            materials = [model.NumVar(0, model.infinity(), "") for _ in stage["recipe"]]
            for material, ratio in zip(materials, stage["recipe"].values(), strict=True):
                model.Add(material == ratio * bases[-1])
            loads.append(model.Sum(materials if arriving is None else [*materials, bases[-1]]))
            model.Add(loads[-1] <= facility["capacity"])
            cost += facility["unit_cost"] * loads[-1]
            utilization += loads[-1] / facility["capacity"]
        if arriving is not None:
            model.Add(model.Sum(bases) == arriving)
        arriving = model.Sum(loads)
    model.Add(arriving >= plant.get("min_output", 0))
    model.Add(arriving <= plant.get("max_output", 1e9))
    return model, {"total_cost": cost, "utilization": utilization}, arriving
