"""What a team works on: cached runs and views of them, the policy, the working parameters and uploads."""
