"""From a comparison to its evaluation. `pipeline` has the steps on one screen."""
