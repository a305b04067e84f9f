"""Each job's share of the settings: a class for each, in a module for each package of stages.

A job reads no other setting, so a change to the config reruns only the jobs that it bears on. Each
class has a method `of`, which takes the plan and the rule's wildcards. It sets only the fields that
this job needs, and only those go into the rule's params.
"""
