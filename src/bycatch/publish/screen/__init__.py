"""The disclosure screen: every rule about what a public report must withhold."""
