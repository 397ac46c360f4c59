"""The simulated arm: MuJoCo behind the interfaces of real controllers."""
