"""The closed loop: operating model, observation, simulation and performance."""
