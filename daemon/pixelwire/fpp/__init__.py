"""The FPP-compatible remote, but for its HTTP routes: who it says it is, its ping, and MultiSync."""
