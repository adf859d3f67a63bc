from hypothesis import HealthCheck, settings

settings.register_profile(
    "full", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.register_profile("quick", settings.get_profile("full"), max_examples=8)
settings.load_profile("full")
