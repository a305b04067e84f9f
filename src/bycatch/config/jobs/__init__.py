"""The settings that each job receives: a class for each job, grouped by package.

A job reads no other setting, so a change to the config reruns only the jobs that it affects. A
class is built by its method `of` (or `of_...`), from the plan and the rule's wildcards. That sets
only the fields that the job needs, and only those go into the rule's params.
"""
